"""The data of a rule file: the members of its sets and the values of its params and vars."""

from tfgdp.language.data.loading import load_data, parse_settings
from tfgdp.language.data.supplied import Data

__all__ = ["Data", "load_data", "parse_settings"]
