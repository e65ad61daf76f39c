"""Linear relaxations and restrictions of models with bilinear terms. Nothing here knows a tank.

`relax` and `discretize` apply them to a Pyomo model.
"""

from tfgdp.bilinear.in_place import discretize, relax

__all__ = ["discretize", "relax"]
