"""The explanation for a terminal, with the source line of each row on its left."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import PurePath

from tfgdp.language.limits import deep_recursion
from tfgdp.report.explain.document import Record
from tfgdp.report.terminal import line_and_members, number, paragraphs, printable, table

Line = tuple[Record, str]  # the record that says where it comes from, and the text

_INDENT = "    "
_NO_BINARY = "Branches that need no binary: a row for each piece bounds the value on one side"


@deep_recursion()
def text_of(document: Record) -> str:
    """The text of what `document_of` returns."""
    if impossible := document["impossible"]:
        where = f"line {_place(impossible)} can't hold: {printable(impossible['source'])}"
        return f"There is no feasible point. Bounds alone show that {where}"
    objective: list[Line] = [({}, document["objective"])] if document["objective"] else []
    tree = [*objective, *_rows(document["steps"]), *_tree(document, "", None)]
    units = (f"{u['name']} == {number(u['unit'])}*{u['variable']}" for u in document["units"])
    return paragraphs(
        _section("Disjunction tree", _numbered(tree) or "Nothing restricts the inputs."),
        _section(_NO_BINARY, _quoted(document["without_indicator"])),
        _section("Branches that are never taken", _quoted(document["unreachable"])),
        _section("Inputs in other units", "\n".join(map(printable, units))),
        _section("Bounds of the variables", _bounds(document["variables"])),
        _section("Bounds of the assigned names, at the end", _bounds(document["names"])),
        *map(_method, document["methods"]),
    )


def _tree(term: Record, indent: str, line_above: str | None) -> Iterator[Line]:
    yield from _rows(term["rows"], indent)
    yield from (({}, indent + clause) for clause in term["logic"])
    for disjunction in term["disjunctions"]:
        yield disjunction, f"{indent}exactly one of{_comment(disjunction, line_above)}"
        for inner in disjunction["terms"]:
            comment = _comment(inner, _line(disjunction)) or _branch(inner, disjunction["kind"])
            yield inner, f"{indent}{_INDENT}{inner['name']}:{comment}"
            yield from _tree(inner, indent + 2 * _INDENT, _line(inner))


def _comment(record: Record, line_above: str | None) -> str:
    """The source line, unless it has just been quoted."""
    return "" if _line(record) == line_above else f"  # {record['source']}"


def _line(record: Record) -> str:
    return f"{record.get('file', '')}:{record['line']}"


def _branch(term: Record, kind: str) -> str:
    """Which branch of an `if` a term is, where its indicator has another name."""
    is_clear = kind != "if" or term["name"].startswith(term["branch"].replace(" ", "_"))
    return "" if is_clear else f"  # {term['branch']}"


def _rows(rows: Iterable[Record], indent: str = "") -> list[Line]:
    return [(row, indent + row["text"]) for row in rows]


def _method(record: Record) -> str:
    rows, added = record["rows"], record["variables"]
    title = f"Method {record['method']} (rows: {len(rows)}, new variables: {len(added)})"
    return _section(title, paragraphs(_numbered(_rows(rows)), _bounds(added)) or "No rows.")


def _quoted(records: Iterable[Record]) -> str:
    return _numbered([(record, record["source"]) for record in records])


def _numbered(lines: Sequence[Line]) -> str:
    places = [printable(_place(own)) for own, _ in lines]
    width = max(map(len, places), default=0)
    texts = (printable(text.replace("\t", " ")) for _, text in lines)
    return "\n".join(
        f"{place:>{width}} | {text}" for place, text in zip(places, texts, strict=True)
    )


def _place(record: Record) -> str:
    """`7`, or `laws.rules:7` if the rules come from several files."""
    file = f"{PurePath(record['file']).name}:" if "file" in record else ""
    return file + line_and_members(record.get("line"), record.get("at", ()))


def _bounds(records: Sequence[Record]) -> str:
    columns = ("name", "lower", "upper")
    return table(columns, [[each[key] for key in columns] for each in records]) if records else ""


def _section(title: str, body: str) -> str:
    return body and f"{title}\n\n{body}"
