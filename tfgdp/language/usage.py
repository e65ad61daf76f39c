"""Find the names that a rule file defines and never uses."""

from tfgdp.errors import Place
from tfgdp.language import syntax as s

_KINDS = {s.Set: "set", s.Param: "param", s.Var: "var", s.Function: "function"}


def unused_names(syntax: s.Syntax) -> list[tuple[str, Place]]:
    """Warnings, in the order of the text.

    In a file with no objective the assigned names are the results, so none of them is unused.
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
    return sorted(warnings, key=lambda warning: (warning[1].line, warning[1].column))
