"""The data of a rule file: the members of its sets and the values of its params and vars.

`loading` opens each source. `python_values` reads dicts and lists. For tables, `layouts` says what
each column holds, `matrices` settles the columns that are headed by members, and `tables` reads the
cells. `supplied` holds the result, as lists of `entries`. `kinds` tells text from numbers.
"""

from tfgdp.language.data.loading import data_file, load_data, parse_settings, refuse_unreadable
from tfgdp.language.data.supplied import Data

__all__ = ["Data", "data_file", "load_data", "parse_settings", "refuse_unreadable"]
