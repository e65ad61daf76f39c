"""If/else rules as optimization models, on Pyomo.GDP."""

__version__ = "0.1.0"
