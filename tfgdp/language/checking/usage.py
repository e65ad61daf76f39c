"""Find the names that a rule file defines and never uses, and members that are in no set."""

from tfgdp.errors import Place, suggestion
from tfgdp.language import syntax as s
from tfgdp.language.members import as_member

_KINDS = {s.Set: "set", s.Param: "param", s.Var: "var", s.Function: "function"}


def unused_names(syntax: s.Syntax) -> list[tuple[str, Place]]:
    """A warning for each unused name and each member that is in no set, in the order of the text.

    In a file with no objective the assigned names are the results, so none of them is unused. Nor
    is a name from an included file, which may serve other files.
    """
    nodes = list(s.walk(syntax.statements))
    targets = [node.target for node in nodes if isinstance(node, s.Assignment)]
    written = set(map(id, targets))
    read = {
        node.name for node in nodes if isinstance(node, s.Reference) and id(node) not in written
    }
    called = {node.name for node in nodes if isinstance(node, s.Call)}
    warnings = [
        (f"The {_KINDS[type(node)]} `{node.name}` is never used.", node.place)
        for node in syntax.statements
        if isinstance(node, s.Declaration | s.Function)
        and node.name not in (called if isinstance(node, s.Function) else read)
    ]
    if any(isinstance(node, s.Objective) for node in syntax.statements):
        unread = {target.name: target for target in reversed(targets) if target.name not in read}
        warnings += [
            (f"`{name}` is assigned but never used.", t.place) for name, t in unread.items()
        ]
    warnings = [(text, place) for text, place in warnings if place.file == syntax.file]
    warnings += _unknown_members(syntax, nodes)
    return sorted(warnings, key=lambda warning: (warning[1].line, warning[1].column))


def _unknown_members(syntax: s.Syntax, nodes: list[object]) -> list[tuple[str, Place]]:
    """Warnings for words that are in no set: `s == "epoxi"` is a test that is always false."""
    sets = [node.members for node in syntax.statements if isinstance(node, s.Set)]
    if None in sets:  # the data may hold any member
        return []
    listings = [node.collection for node in nodes if isinstance(node, s.Binder)]
    listings += [node.members for node in nodes if isinstance(node, s.Var) and node.members]
    members = {_word(node) for node in s.walk((*sets, *listings))}
    compared = {id(each) for node in nodes for each in _compared(node)}
    members.update(_word(n) for n in nodes if isinstance(n, s.Text) and id(n) not in compared)
    known = members | syntax.declarations().keys()
    known.update(name for node in nodes if isinstance(node, s.Binder) for name in node.names)
    known.update(node.target.name for node in nodes if isinstance(node, s.Assignment))
    known.update(name for node in nodes if isinstance(node, s.Function) for name in node.parameters)
    # A param with no value in the rules may get any text from the data.
    supplied = {node.name for node in nodes if isinstance(node, s.Param) and node.value is None}
    supplied |= s.assigned_in(syntax.statements) if supplied else set()
    return [
        (f"`{word}` is in no set.{suggestion(word, members - {''})}", each.place)
        for node in nodes
        if _compared(node) and supplied.isdisjoint(s.names_in((node,)))
        for each in _compared(node)
        if (word := _word(each)) and word not in known
    ]


def _compared(node: object) -> tuple[s.Expression, ...]:
    if isinstance(node, s.Membership) and isinstance(node.collection, s.Listing):
        return node.collection.members
    return node.operands if isinstance(node, s.Chain) else ()


def _word(node: object) -> str:
    """The word, with or without quotes, that the node is; otherwise empty text."""
    if isinstance(node, s.Text):
        return member if isinstance(member := as_member(node.value), str) else ""
    return s.bare_name(node)
