"""A result as a notebook shows it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tfgdp.report import html
from tfgdp.report.results import tables

if TYPE_CHECKING:
    from tfgdp.solve.result import Result

_MOST_ROWS = 200


def result_html(result: Result) -> str:
    answer = tables.alternatives(result, _MOST_ROWS) or html.beside(
        html.table(("name", "value"), result.values.items(), most_rows=_MOST_ROWS),
        tables.branches(result.branches, _MOST_ROWS),
    )
    conflict = html.section("These can't hold together", tables.conflict(result))
    return str(html.fragment(*tables.headline(result), conflict, answer))
