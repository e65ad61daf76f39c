"""A result as a notebook shows it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tfgdp.report import html
from tfgdp.report.results import findings, tables
from tfgdp.report.results.wording import Wording

if TYPE_CHECKING:
    from tfgdp.solve.result import Result

_MOST_ROWS = 200


def result_html(result: Result) -> str:
    wording = Wording(result._rules)
    branches = findings.branches(result.branches, wording, each_pass=False)
    alternatives = tables.alternatives(result, wording, _MOST_ROWS)
    answer = [*tables.answer(result, wording, _MOST_ROWS), tables.as_html(branches, _MOST_ROWS)]
    parts = [
        *tables.headline(result),
        tables.conflict(result, wording),
        *([alternatives] if alternatives else answer),
        *tables.worth(result, wording, _MOST_ROWS),
    ]
    return str(html.fragment(*parts))
