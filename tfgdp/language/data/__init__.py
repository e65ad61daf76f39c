"""The data of a rule file: the members of its sets and the values of its params and vars.

`loading` opens each source. For tables, `layouts` says what each column holds, `matrices` settles
the columns that are headed by members, and `tables` reads the cells. `supplied` holds the result.
"""

from tfgdp.language.data.loading import data_file, load_data, parse_settings, refuse_unreadable
from tfgdp.language.data.supplied import Data

__all__ = ["Data", "data_file", "load_data", "parse_settings", "refuse_unreadable"]
