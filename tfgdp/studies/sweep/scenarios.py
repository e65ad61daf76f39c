"""The scenarios of a sweep: the rows of a table, times the values of each `--vary`."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import islice, product
from typing import NamedTuple

from tfgdp.errors import TfgdpError, suggestion, warn
from tfgdp.files.cells import Cell, is_number_like
from tfgdp.files.numbers import parse_number, split_symbol
from tfgdp.files.tables import Row, Table, fold, read_tables
from tfgdp.files.tables.totals import without_total
from tfgdp.files.text import clean
from tfgdp.language.data.kinds import Kinds

MAX_SCENARIOS = 100_000

Value = float | str

_LABELS = ("scenario", "name")
_WORD_VALUED = (".on_spec", ".running")  # the entries of a network that are no numbers
_COMMA_OUTSIDE_BRACES = re.compile(r",(?![^{]*\})")


class Scenario(NamedTuple):
    """The values that one solve sets, and the name that the table gives it, if any."""

    values: dict[str, Value]
    label: str | None = None


def scenarios_of(
    variations: Sequence[str],
    path: str | None,
    known: Collection[str],
    kinds: Sequence[Kinds] = (),
) -> list[Scenario]:
    """Each row of the table at `path` with each combination of the `--vary` texts.

    The last variation changes fastest. The `known` names tell a table's header from its title, and
    the `kinds` of the model's rule files say which of them take text.
    """
    if not variations and not path:
        raise TfgdpError("Say what to sweep over, with --vary NAME=1,2,5 or --scenarios TABLE.")
    listed = _read(path, known, kinds) if path else [Scenario({})]
    axes = [_axis(text, kinds) for text in variations]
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


def _axis(text: str, kinds: Sequence[Kinds]) -> tuple[str, list[Value]]:
    """The name and the values of one `--vary`."""
    name, _, items = (part.strip() for part in clean(text).rpartition("="))
    if not name or not items:
        raise TfgdpError(f"--vary {text}: expected NAME=1,2,5 or NAME=FIRST:LAST:STEP.")
    words = [item.strip() for item in _COMMA_OUTSIDE_BRACES.split(items)]
    if _is_word_valued(name, words):
        return name, [word.lower() for word in words]
    # Words alone are passed on in any case. The model refuses them if the name takes numbers.
    if _takes_text(name, words, kinds) or all(map(_is_word, words)):
        return name, [*words]
    try:
        numbers = (number for item in words for number in _numbers(item))
        return name, list(islice(numbers, MAX_SCENARIOS + 1))
    except ValueError as error:
        raise TfgdpError(f"--vary {text}: {error}.") from None


def _is_word(item: str) -> bool:
    return item[:1].isalpha() and item.lower() not in ("inf", "infinity", "nan")


def _takes_text(key: str, cells: Sequence[Cell], kinds: Sequence[Kinds]) -> bool:
    """Whether a rule file takes these values of a name, or of one entry, as members or text."""
    name = key.partition("[")[0]
    return any(name in k.sets or (name in k.valued and k.is_text(name, cells)) for k in kinds)


def _is_word_valued(name: str, cells: Sequence[Cell]) -> bool:
    return name.endswith(_WORD_VALUED) and not all(map(is_number_like, cells))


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


def _read(path: str, known: Collection[str], kinds: Sequence[Kinds]) -> list[Scenario]:
    """The rows of a table. A column of text that the model does not know labels or remarks."""
    table = _table(path, [*known, *_LABELS])
    names = [_spelled(heading, known) for heading in table.headings]
    if len(set(names)) < len(names):
        raise TfgdpError(f"{table.where()}: `{Counter(names).most_common(1)[0][0]}` is repeated.")
    others = [n for n, name in enumerate(names) if name not in known and not {*name} & {*"[."}]
    labels = [n for n in others if names[n] in _LABELS] + [
        n for n in others if _is_remarks(table, n)
    ]
    varied = {n: name for n, name in enumerate(names) if n not in labels}
    if not table.rows or not varied:
        raise TfgdpError(f"{table.where()}: expected a header of names, and a row per scenario.")
    for name in (names[n] for n in others if n in labels and names[n] not in _LABELS):
        if hint := suggestion(name, known):
            warn(f"{table.where()}: the column `{name}` is taken for remarks.{hint}")
    readers = {n: _reader(table, n, name, kinds) for n, name in varied.items()}
    table, warning = without_total(table, labels, [n for n in varied if readers[n] is _amount])
    if warning:
        warn(warning)
    for column in (n for n in varied if readers[n] is _amount):
        table.symbol((row, column) for row in table.rows)
    return [
        Scenario(
            {name: readers[n](table, row, n) for n, name in varied.items()},
            _label(table, row, labels[0]) if labels else None,
        )
        for row in table.rows
    ]


def _is_remarks(table: Table, column: int) -> bool:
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


def _reader(
    table: Table, column: int, name: str, kinds: Sequence[Kinds]
) -> Callable[[Table, Row, int], Value]:
    """How to read the cells of a column: as words, as text or as numbers."""
    cells = [row.cells[column] for row in table.rows]
    if _is_word_valued(name, cells):
        return lambda *cell: Table.text(*cell).lower()
    return Table.text if _takes_text(name, cells, kinds) else _amount


def _amount(table: Table, row: Row, column: int) -> float:
    return _plain(table.amount(row, column, f"`{table.headings[column]}`"))


def _label(table: Table, row: Row, column: int) -> str:
    return "" if row.cells[column] is None else table.text(row, column)
