"""Names for a solver's file that lead back to the rules, and that no reader takes amiss."""

import re
import unicodedata
from collections import Counter
from contextlib import suppress
from typing import Any

from pyomo.environ import Block, ConcreteModel
from pyomo.gdp import Disjunct, GDP_Error
from pyomo.gdp.util import get_src_constraint

from tfgdp.errors import TfgdpError
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.reformulate import lookup

TAKEN_NAMES = {*dir(ConcreteModel()), *dir(Block)}  # no component may have these

_LONGEST = 52  # with a prefix and a count, this is within the 63 of GAMS
_LINE = re.compile(r"_line(\d+)(?:_\d+)?$")
# Keywords of LP and MPS, and what their readers would take for a number, such as `inflow`.
_MISREAD = re.compile(
    r"(inf|nan|e[e\d]).*|e|bins?|binary|binaries|bounds?|end|free|gens?|generals?|semis?|sos\d?"
    r"|ints?|integers?|gencons|scenario|pwl(obj)?|subjectto|suchthat|constraints|cuts"
    r"|(min|max)(imi[sz]e|imum)?|st|subject|such|objective|name|rows|columns|rhs|ranges?|endata"
    r"|objsense|marker|one_var_constant|[qc]section|q[c]?matrix|quadobj|indicators",
    re.IGNORECASE,
)


def labels_of(problem: AlgebraicModel, always_prefixed: bool) -> list[str]:
    """For the columns, and then the rows. They differ even where letter case does not count."""
    origin = problem.origin
    columns = [_variable_name(variable) for variable in origin.variables]
    rows = [
        _row_name(row) or _link_name(problem, columns, entries)
        for row, entries in zip(origin.constraints, problem.rows.entries(), strict=True)
    ]
    names = [*(_word(name, "v_", always_prefixed) for name in columns)]
    names += [_word(name, "r_", always_prefixed) for name in rows]
    return unique(names, str.casefold)


def line_of(component: Any) -> int | None:
    """The line of the rule file that a row comes from."""
    return line_in(_row_name(component) or "")


def line_in(name: str) -> int | None:
    return int(found[1]) if (found := _LINE.search(name)) else None


def unique(names: list[str], key: Any = str) -> list[str]:
    """The first of those that are alike keeps its name, and the others get a count."""
    taken, counts = set(map(key, names)), Counter[str]()
    distinct = []
    for name in names:
        counts[key(name)] += 1
        new = name
        if counts[key(name)] > 1:
            while key(new := f"{name}_{counts[key(name)]}") in taken:
                counts[key(name)] += 1
            taken.add(key(new))
        distinct.append(new)
    return distinct


def _variable_name(variable: Any) -> str:
    block = variable.parent_block()
    if block.ctype is Disjunct and variable is block.binary_indicator_var:
        return block.local_name
    if block.parent_block() is None:
        return variable.local_name
    with suppress(TfgdpError, GDP_Error):
        return f"part_of_{_variable_name(lookup.source_variable(variable))}"
    name = variable.local_name
    return f"part_of_{name}" if block.local_name == "disaggregatedVars" else name


def _row_name(row: Any) -> str | None:
    """None for a row that a reformulation added of its own."""
    if not any(block.local_name.startswith("_") for block in _blocks_around(row)):
        return row.local_name
    for source_of in (lookup.source_constraint, get_src_constraint):
        with suppress(TfgdpError, GDP_Error):
            return _row_name(source_of(row))
    return None


def _blocks_around(component: Any) -> list[Any]:
    block = component.parent_block()
    return [] if block.parent_block() is None else [block, *_blocks_around(block)]


def _link_name(
    problem: AlgebraicModel, columns: list[str], entries: list[tuple[int, float]]
) -> str:
    """After a binary in the row, since that names a branch."""
    chosen = max((column for column, _ in entries), key=lambda c: problem.integer[c], default=None)
    return "link" if chosen is None else f"link_{columns[chosen]}"


def _word(name: str, prefix: str, always_prefixed: bool) -> str:
    letters = "".join(map(_spelled, unicodedata.normalize("NFKD", name)))
    word = re.sub("[^A-Za-z0-9]+", "_", letters).strip("_")
    if len(word) > _LONGEST:
        word = f"{word[: _LONGEST - 16]}_{word[-15:]}"  # the line is at the end
    is_plain = word[:1].isalpha() and not _MISREAD.fullmatch(word) and word not in TAKEN_NAMES
    return word if is_plain and not always_prefixed else prefix + word


def _spelled(character: str) -> str:
    """`α` is `alpha`, an accent is dropped, and a letter of another script gives its code."""
    if character.isascii() or not character.isalnum():
        return "" if unicodedata.combining(character) else character
    greek = re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(character, ""))
    if not greek:
        return f"u{ord(character):x}"
    return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
