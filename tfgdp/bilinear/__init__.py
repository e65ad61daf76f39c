"""Linear relaxations and restrictions of any Pyomo model with bilinear terms."""

from tfgdp.bilinear.mccormick import relax
from tfgdp.bilinear.radix import discretize

__all__ = ["discretize", "relax"]
