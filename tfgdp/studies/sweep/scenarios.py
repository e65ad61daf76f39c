"""The scenarios of a sweep: the rows of a table, times the values of each `--vary`."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import islice, product
from typing import NamedTuple

from tfgdp.errors import TfgdpError, warn
from tfgdp.files.numbers import parse_number, split_symbol
from tfgdp.files.tables import Row, Table, fold, read_tables
from tfgdp.files.tables.totals import without_total
from tfgdp.files.text import clean

MAX_SCENARIOS = 100_000

Value = float | str
_LABELS = ("scenario", "name")
_WORD_VALUED = ".on_spec"


class Scenario(NamedTuple):
    """The values that one solve sets, and the name that the table gives it, if any."""

    values: dict[str, Value]
    label: str | None = None


def scenarios_of(
    variations: Sequence[str], path: str | None, known: Collection[str]
) -> list[Scenario]:
    """Each row of the table at `path` with each combination of the `--vary` texts.

    The last variation changes fastest. The `known` names tell a table's header from its title.
    """
    if not variations and not path:
        raise TfgdpError("Say what to sweep over, with --vary NAME=1,2,5 or --scenarios TABLE.")
    listed = _read(path, known) if path else [Scenario({})]
    axes = [_axis(text) for text in variations]
    names = [name for name, _ in axes]
    for name, count in Counter([*listed[0].values, *names]).items():
        if count > 1:
            raise TfgdpError(f"`{name}` is varied twice.")
    if len(listed) * math.prod(len(values) for _, values in axes) > MAX_SCENARIOS:
        raise TfgdpError(f"The sweep has more than the limit of {MAX_SCENARIOS:,} scenarios.")
    return [
        Scenario({**row.values, **dict(zip(names, values, strict=True))}, row.label)
        for row in listed
        for values in product(*(values for _, values in axes))
    ]


def _axis(text: str) -> tuple[str, list[Value]]:
    """The name and the values of one `--vary`."""
    name, _, items = (part.strip() for part in clean(text).rpartition("="))
    if not name or not items:
        raise TfgdpError(f"--vary {text}: expected NAME=1,2,5 or NAME=FIRST:LAST:STEP.")
    words: list[Value] = [item.strip() for item in items.split(",")]
    # Words alone may be members or text. The model refuses them if the name takes numbers.
    if name.endswith(_WORD_VALUED) or all(map(_is_word, items.split(","))):
        return name, words
    try:
        numbers = (number for item in items.split(",") for number in _numbers(item))
        return name, list(islice(numbers, MAX_SCENARIOS + 1))
    except ValueError as error:
        raise TfgdpError(f"--vary {text}: {error}.") from None


def _is_word(item: str) -> bool:
    return item.strip()[:1].isalpha() and item.strip().lower() not in ("inf", "infinity", "nan")


def _numbers(item: str) -> Iterator[float]:
    """A number, or a range. It steps in decimal, so that 0:1:0.1 holds 0.3 and ends on 1."""
    if not item.strip():
        raise ValueError("a value is missing")
    parts = [parse_number(part) for part in item.split(":")]
    if len(parts) == 1:
        yield _plain(parts[0])
        return
    if len(parts) > 3 or not all(map(math.isfinite, parts)):
        raise ValueError("a range is FIRST:LAST:STEP, in finite numbers")
    first, last, step = (Decimal(repr(part)) for part in [*parts, 1.0][:3])
    if not step or (last - first) * step < 0:
        raise ValueError(f"steps of {step:g} do not lead from {first:g} to {last:g}")
    for count in range(int((last - first) / step) + 1):
        yield _plain(float(first + count * step))


def _plain(number: float) -> float:
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _read(path: str, known: Collection[str]) -> list[Scenario]:
    table = _table(path, [*known, *_LABELS])
    names = [_spelled(heading, known) for heading in table.headings]
    if len(set(names)) < len(names):
        raise TfgdpError(f"{table.where()}: `{Counter(names).most_common(1)[0][0]}` is repeated.")
    others = [n for n, name in enumerate(names) if name not in known and not {*name} & {*"[."}]
    labels = [n for n in others if names[n] in _LABELS] + [n for n in others if _is_text(table, n)]
    varied = {n: name for n, name in enumerate(names) if n not in labels}
    if not table.rows or not varied:
        raise TfgdpError(f"{table.where()}: expected a header of names, and a row per scenario.")
    table, warning = without_total(table, labels, varied)
    if warning:
        warn(warning)
    for column in varied:
        table.symbol((row, column) for row in table.rows)
    return [
        Scenario(
            {name: _value(table, row, n, name) for n, name in varied.items()},
            _label(table, row, labels[0]) if labels else None,
        )
        for row in table.rows
    ]


def _is_text(table: Table, column: int) -> bool:
    """Whether a column holds remarks. One with a number in it may be a misspelt name."""
    for row in table.rows:
        with suppress(ValueError):
            parse_number(split_symbol(str(row.cells[column]))[0].replace(",", "."))
            return False
    return True


def _table(path: str, known: list[str]) -> Table:
    # Headings with an index are known only after a first look, and they make the reading strict.
    indexed = [name for table in read_tables(path, known) for name in table.headings if "[" in name]
    tables = read_tables(path, [*known, *indexed])
    fitting = [table for table in tables if {*table.headings} & {*known, *indexed}] or tables
    named = [table for table in fitting if fold(table.sheet) == "scenarios"] or fitting
    if len(named) != 1:
        raise TfgdpError(f"{path}: expected one sheet of scenarios, or one named `scenarios`.")
    return named[0]


def _spelled(heading: str, known: Collection[str]) -> str:
    """The heading as the model spells it, if they differ only in case or spacing."""
    name, bracket, index = heading.partition("[")
    alike = [each for each in known if fold(each) == fold(name)]
    return alike[0] + bracket + index if len(alike) == 1 else heading


def _value(table: Table, row: Row, column: int, name: str) -> Value:
    cell = row.cells[column]
    if name.endswith(_WORD_VALUED) and isinstance(cell, str):
        return table.text(row, column)
    return _plain(table.amount(row, column, f"`{name}`"))


def _label(table: Table, row: Row, column: int) -> str:
    return "" if row.cells[column] is None else table.text(row, column)
