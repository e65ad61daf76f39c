"""How a result is shown without knowing the code that shows it.

`print` and notebooks ask the object itself, but results are made in layers below `report`. So a
result only names the view that it wants, and the package fills this table when it is imported.
"""

from collections.abc import Callable
from typing import Literal

View = Literal[
    "result as html", "result as file", "plan as html", "comparison as html", "comparison as text"
]

VIEWS: dict[View, Callable[..., str]] = {}
