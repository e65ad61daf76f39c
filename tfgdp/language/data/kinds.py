"""What kind of data each name of a rule file takes: members, numbers or text."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from tfgdp.files.cells import Cell, is_number_like
from tfgdp.language import syntax as s
from tfgdp.language.members import Members


class Kinds:
    """The declarations of a rule file, as data sees them.

    Attributes:
        sets: The names of the sets, with those that a host gives.
        valued: The params and vars, by name.
        names: All that may head a column.
    """

    def __init__(self, syntax: s.Syntax) -> None:
        self._syntax, self.file = syntax, syntax.file
        self.declarations, self.sets = syntax.declarations(), syntax.set_names()
        self.valued = {n: d for n, d in self.declarations.items() if not isinstance(d, s.Set)}
        self.names = list(dict.fromkeys([*self.declarations, *self.sets]))

    def has_default(self, name: str) -> bool:
        declaration = self.valued[name]
        return isinstance(declaration, s.Param) and declaration.value is not None

    def is_text(self, name: str, cells: Iterable[Cell]) -> bool:
        """Whether these cells are text for this name, and not numbers with a slip among them.

        Its use in the rules decides. If that does not show it, they are text if none is a number.
        """
        are_numbers = [_is_number(cell) for cell in cells if cell is not None]
        if all(are_numbers):
            return False
        if getattr(self.valued.get(name), "members", None):  # a var that is a chosen member
            return True
        as_text, as_number = self._uses
        return name not in as_number and (name in as_text or not any(are_numbers))

    def are_codes(self, name: str, spellings: set[str], sets: Iterable[Members]) -> bool:
        """Whether a param's cells that read as numbers, such as `007` or `1.10`, are text.

        They are if one is spelled like a member of these sets or like text in the rules, unless the
        rules calculate with the param.
        """
        members = (part for each in sets for member in each for part in member)
        is_known = not (spellings.isdisjoint(self._quoted) and spellings.isdisjoint(members))
        return is_known and name not in self._uses[1]

    @cached_property
    def _quoted(self) -> set[str]:
        return {node.value.strip() for node in s.walk(self._syntax) if isinstance(node, s.Text)}

    @cached_property
    def _uses(self) -> tuple[set[str], set[str]]:
        """The names that stand beside text or as an index, and those that are calculated with."""
        as_text: set[str] = set()
        as_number: set[str] = set()
        for node in s.walk(self._syntax):
            operands = list(_operands(node))
            names = {each.name for each in operands if isinstance(each, s.Reference)}
            if isinstance(node, s.Param):
                if any(isinstance(each, s.Text) for each in s.walk((node.value,))):
                    as_text.add(node.name)
                elif isinstance(node.value, s.Number):
                    as_number.add(node.name)
            elif isinstance(node, s.Var):
                as_number |= names | {node.name}
            elif isinstance(node, s.Terms | s.Factors | s.Power | s.Range | s.Objective) or (
                isinstance(node, s.Chain) and any(each in _ORDERS for each in operands)
            ):
                as_number |= names
            elif isinstance(node, s.Reference | s.Membership) or (
                isinstance(node, s.Chain) and s.Text in map(type, operands)
            ):
                as_text |= names
        return as_text, as_number


_ORDERS = ("<", "<=", ">=", ">")


def sets_of(declaration: s.Declaration) -> list[str]:
    """The names of the sets that index it, with "" for a range or a list written in place."""
    binders = () if isinstance(declaration, s.Set) else declaration.domain
    return [s.bare_name(binder.collection) for binder in binders]


def _is_number(cell: Cell) -> bool:
    return is_number_like(cell) or str(cell).lower().lstrip("+-−") in ("inf", "infinity", "∞")


def _operands(node: object) -> Iterator[object]:
    """The parts of a node, out of the plain tuples that group them."""
    for part in node if isinstance(node, tuple) else ():
        yield from _operands(part) if type(part) is tuple else (part,)
