"""The views that results ask `tfgdp.display` for. Each loads its libraries on first use."""

from functools import partial
from importlib import import_module
from typing import Any

from tfgdp.display import VIEWS, View

_HOMES: dict[View, tuple[str, str]] = {  # the module within `report`, and the function
    "result as html": ("results.page", "notebook_html"),
    "result as file": ("results.files", "save"),
    "plan as html": ("plans.page", "notebook_html"),
    "comparison as html": ("studies.comparison", "as_html"),
    "comparison as text": ("studies.comparison", "as_text"),
}


def register_views() -> None:
    """Let results, plans and comparisons show themselves."""
    VIEWS.update({view: partial(_show, *home) for view, home in _HOMES.items()})


def _show(module: str, function: str, *arguments: Any) -> Any:
    return getattr(import_module(f"{__package__}.{module}"), function)(*arguments)
