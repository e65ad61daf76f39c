"""A date in a rule, beside the dates of a spreadsheet."""

from datetime import datetime

import openpyxl
import pytest

import tfgdp

RULES = 'set Day\nparam p[Day]\ny = sum(p[d] for d in Day if d == "{}")'


def test_a_date_that_lacks_the_spreadsheets_time_of_day_gets_a_warning(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "days.xlsx"
    for row in ["Day", "p"], [datetime(2026, 1, 31), 5], [datetime(2026, 2, 1), 2]:
        book.active.append(row)
    book.save(path)
    assert tfgdp.parse(RULES.format("2026-01-31 00:00:00"), data=path).evaluate()["y"] == 5
    with pytest.warns(UserWarning, match="2026-01-31 00:00:00"):
        tfgdp.parse(RULES.format("2026-01-31"), data=path).evaluate()
