"""A result as a notebook shows it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tfgdp.report import html
from tfgdp.report.html import rules_tables

if TYPE_CHECKING:
    from tfgdp.solve.result import Result

_MOST_ROWS = 200


def result_html(result: Result) -> str:
    answer = rules_tables.alternatives(result, _MOST_ROWS) or html.beside(
        html.table(("name", "value"), result.values.items(), most_rows=_MOST_ROWS),
        rules_tables.branches(result.branches, _MOST_ROWS),
    )
    conflict = html.section("These can't hold together", rules_tables.conflict(result))
    return str(html.fragment(*rules_tables.headline(result), conflict, answer))
