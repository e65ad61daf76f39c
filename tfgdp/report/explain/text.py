"""The explanation for a terminal."""

import math
from collections.abc import Iterable, Iterator, Sequence

from tfgdp.language.limits import deep_recursion
from tfgdp.report.explain.document import Record
from tfgdp.report.terminal import table

_INDENT = "    "


@deep_recursion()
def text_of(document: Record) -> str:
    if impossible := document["impossible"]:
        where = f"line {impossible['line']} can't hold: {_printable(impossible['source'])}"
        return f"There is no feasible point. Bounds alone show that {where}"
    objective = [(None, document["objective"])] if document["objective"] else []
    tree = [*objective, *_rows(document["steps"], ""), *_tree(document, "", None)]
    unreachable = [(each["line"], each["source"]) for each in document["unreachable"]]
    sections = [
        _section("Disjunction tree", _numbered(tree) or "Nothing restricts the inputs."),
        _section("Branches that are never taken", _numbered(unreachable)),
        _section("Bounds of the variables", _bounds(document["variables"])),
        _section("Bounds of the assigned names, at the end", _bounds(document["names"])),
        *map(_method, document["methods"]),
    ]
    return "\n\n".join(filter(None, sections))


Line = tuple[int | None, str]


def _tree(term: Record, indent: str, shown: int | None) -> Iterator[Line]:
    """`shown` is the source line that stands just above."""
    yield from _rows(term["rows"], indent)
    yield from ((None, indent + clause) for clause in term["logic"])
    for disjunction in term["disjunctions"]:
        yield disjunction["line"], f"{indent}exactly one of{_comment(disjunction, shown)}"
        for inner in disjunction["terms"]:
            comment = _comment(inner, disjunction["line"])
            yield inner["line"], f"{indent}{_INDENT}{inner['name']}:{comment}"
            yield from _tree(inner, indent + 2 * _INDENT, inner["line"])


def _comment(record: Record, shown: int | None) -> str:
    return "" if record["line"] == shown else f"  # {record['source']}"


def _rows(rows: Iterable[Record], indent: str) -> list[Line]:
    return [(row["line"], indent + row["text"]) for row in rows]


def _method(record: Record) -> str:
    rows, added = record["rows"], record["variables"]
    title = f"Method {record['method']} (rows: {len(rows)}, new variables: {len(added)})"
    parts = filter(None, [_numbered(_rows(rows, "")), _bounds(added)])
    return _section(title, "\n\n".join(parts) or "No rows.")


def _numbered(lines: Sequence[Line]) -> str:
    width = max((len(str(number or "")) for number, _ in lines), default=0)
    return "\n".join(f"{number or '':>{width}} | {_printable(text)}" for number, text in lines)


def _bounds(records: Sequence[Record]) -> str:
    rows = [
        (each["name"], _end(each["lower"], -math.inf), _end(each["upper"], math.inf))
        for each in records
    ]
    return table(("name", "lower", "upper"), rows) if rows else ""


def _end(bound: float | None, missing: float) -> float:
    return missing if bound is None else bound


def _section(title: str, body: str) -> str:
    return body and f"{title}\n\n{body}"


def _printable(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text.replace("\t", " "))
