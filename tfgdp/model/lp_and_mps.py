"""Write a linear or quadratic model as CPLEX LP or as free MPS, straight from its arrays.

The objective has to be linear with no constant, since readers differ on the rest, and each row an
equation or one inequality. A row with no finite side is left out, and so is a column that nothing
reads. Every number is written with all its digits, and every bound is written out, since readers
differ in their defaults too.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from tfgdp.model.algebraic import AlgebraicModel

_TERMS_PER_LINE = 4  # with the longest names and numbers, this is within CPLEX's 510 characters
_LP_RELATIONS = {"E": "=", "L": "<=", "G": ">="}


def lp_text(problem: AlgebraicModel, columns: list[str], rows: list[str]) -> str:
    """The model in the CPLEX LP format, with these names for its columns and rows."""
    matrix, used = problem.rows, used_columns(problem)
    pairs = zip(_texts(matrix.values, "+"), matrix.columns.tolist(), strict=True)
    terms = [f"{value} {columns[column]}" for value, column in pairs]
    starts, products = matrix.starts.tolist(), problem.products.by_row()
    costs = [f"{problem.cost[c]:+} {columns[c]}" for c in np.flatnonzero(problem.cost)]
    lines = [
        "maximize" if problem.maximize else "minimize",
        f" objective: {_wrapped(costs or [f'+0 {columns[used[0]]}'])}",
        "subject to",
    ]
    for row, kind, side in _sides(problem):
        own = terms[starts[row] : starts[row + 1]]
        if row in products:  # readers differ on the spaces in a square, but not in a product
            own += [
                "+ [",
                *(f"{c:+} {columns[i]} * {columns[j]}" for i, j, c in products[row]),
                "]",
            ]
        lines.append(f" {rows[row]}: {_wrapped(own)} {_LP_RELATIONS[kind]} {side}")
    lower, upper = _texts(problem.lower), _texts(problem.upper)
    lines.append("bounds")
    lines += [
        f" {lower[c]} <= {columns[c]} <= {'+inf' if upper[c] == 'inf' else upper[c]}" for c in used
    ]
    integers = [c for c in used if problem.integer[c]]
    binary = [f" {columns[c]}" for c in integers if (lower[c], upper[c]) == ("0", "1")]
    general = [f" {columns[c]}" for c in integers if (lower[c], upper[c]) != ("0", "1")]
    lines += ["binary", *binary] if binary else []
    lines += ["general", *general] if general else []
    return "\n".join([*lines, "end\n"])


def mps_text(problem: AlgebraicModel, columns: list[str], rows: list[str]) -> str:
    """The model in free MPS, with these names for its columns and rows."""
    sides, used = _sides(problem), used_columns(problem)
    lines = ["NAME rules FREE"]  # without the last word, CBC guesses at fixed fields
    if problem.maximize:  # an extension, which not every reader knows
        lines += ["OBJSENSE", " MAX"]
    lines += ["ROWS", " N objective", *(f" {kind} {rows[row]}" for row, kind, _ in sides)]
    lines += ["COLUMNS", *_mps_columns(problem, columns, rows, used)]
    lines += ["RHS", *(f" RHS {rows[row]} {side}" for row, _, side in sides if side != "0")]
    lines.append("BOUNDS")
    lower, upper = _texts(problem.lower), _texts(problem.upper)
    lines += [_mps_bounds(columns[c], lower[c], upper[c]) for c in used]
    products = problem.products.by_row()
    for row in (row for row, _, _ in sides if row in products):
        lines.append(f"QCMATRIX {rows[row]}")
        for i, j, value in products[row]:  # the matrix is symmetric, and is given whole
            entries = [(i, j, value)] if i == j else [(i, j, value / 2), (j, i, value / 2)]
            lines += [f" {columns[a]} {columns[b]} {share!r}" for a, b, share in entries]
    return "\n".join([*lines, "ENDATA\n"])


def _mps_columns(
    problem: AlgebraicModel, columns: list[str], rows: list[str], used: list[int]
) -> Iterator[str]:
    """The entries column by column, with each run of integer columns between two markers."""
    matrix, entry_rows = problem.rows, problem.rows.entry_rows
    order = np.argsort(matrix.columns, kind="stable")
    order = order[_has_a_side(problem)[entry_rows[order]]]
    owners = matrix.columns[order]
    triples = owners.tolist(), entry_rows[order].tolist(), _texts(matrix.values[order])
    entries = [f" {columns[c]} {rows[row]} {value}" for c, row, value in zip(*triples, strict=True)]
    starts = np.searchsorted(owners, np.arange(problem.width + 1)).tolist()
    costs = _texts(problem.cost)
    for is_integer, run in groupby(used, problem.integer.tolist().__getitem__):
        if is_integer:
            yield " MARKER 'MARKER' 'INTORG'"
        for c in run:
            if costs[c] != "0" or starts[c] == starts[c + 1]:  # a column needs an entry to exist
                yield f" {columns[c]} objective {costs[c]}"
            yield from entries[starts[c] : starts[c + 1]]
        if is_integer:
            yield " MARKER 'MARKER' 'INTEND'"


def _mps_bounds(name: str, lower: str, upper: str) -> str:
    if lower == upper:
        return f" FX BOUND {name} {lower}"
    if (lower, upper) == ("-inf", "inf"):
        return f" FR BOUND {name}"
    below = f" MI BOUND {name}" if lower == "-inf" else f" LO BOUND {name} {lower}"
    above = f" PL BOUND {name}" if upper == "inf" else f" UP BOUND {name} {upper}"
    return f"{below}\n{above}"


def _has_a_side(problem: AlgebraicModel) -> np.ndarray:
    return np.isfinite(problem.rows.lower) | np.isfinite(problem.rows.upper)


def _sides(problem: AlgebraicModel) -> list[tuple[int, str, str]]:
    """For each row that is written: its number, E, L or G as in MPS, and its right-hand side."""
    kept = np.flatnonzero(_has_a_side(problem))
    lower, upper = problem.rows.lower[kept], problem.rows.upper[kept]
    if (np.isfinite(upper - lower) & (lower != upper)).any():
        raise ValueError("A row with two sides has to be written as two rows.")
    letters, sides = problem.rows.senses()
    return list(
        zip(kept.tolist(), (letters[row] for row in kept), _texts(sides[kept]), strict=True)
    )


def used_columns(problem: AlgebraicModel) -> list[int]:
    """The columns that the objective or a written row reads."""
    used, is_written, products = problem.cost != 0, _has_a_side(problem), problem.products
    used[problem.rows.columns[is_written[problem.rows.entry_rows]]] = True
    used[products.first[is_written[products.row]]] = True
    used[products.second[is_written[products.row]]] = True
    return np.flatnonzero(used).tolist()


def _texts(numbers: np.ndarray, sign: str = "") -> list[str]:
    """Each number as the shortest text that gives it back. Few differ, and each is written once."""
    different, positions = np.unique(numbers + 0.0, return_inverse=True)
    texts = [format(number, sign).removesuffix(".0") for number in different.tolist()]
    return np.array(texts, object)[positions].tolist()


def _wrapped(terms: list[str]) -> str:
    if len(terms) <= _TERMS_PER_LINE:
        return " ".join(terms)
    starts = range(0, len(terms), _TERMS_PER_LINE)
    return "\n   ".join(" ".join(terms[start : start + _TERMS_PER_LINE]) for start in starts)
