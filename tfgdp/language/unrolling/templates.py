"""What a template is, what it is given in each pass, and the count of the work that it does.

A template is a function that is made once from a piece of syntax. It is called in each pass of the
loops around that piece, with what their names stand for, and returns the piece of the program.
"""

import re
from collections.abc import Callable
from typing import Any, TypeVar

from tfgdp.deadline import check_time
from tfgdp.errors import LocatedError, Place
from tfgdp.language import syntax as s
from tfgdp.language.limits import MAX_STEPS
from tfgdp.language.program import Index, Statement

Node = TypeVar("Node", bound=s.Expression | s.Collection)
Result = TypeVar("Result")

LocalNames = frozenset[str]  # the names of the enclosing loops, or a function's parameters
# The value of each of those in one pass or call. Also, under keys that no rule can spell, the set
# that each loop runs over (`set_key`), and the pattern of the call's own names (`CALL`).
Locals = dict[str, Any]
Template = Callable[[Locals], Result]
# The template of statements. It also takes the loops' members, and the list to append to.
Emit = Callable[[Locals, Index, list[Statement]], None]
TOP_LEVEL: LocalNames = frozenset()  # outside all loops and functions

CALL = "(call)"
_OWN_NAME = re.compile(r"^\w+\.(\w+)#[0-9]+")
_STEPS_BETWEEN_CHECKS = 2_000


def set_key(loop_name: str) -> str:
    """The key in `Locals` of the set that this loop runs over."""
    return f"(set of {loop_name})"


def own_name(name: str, local: Locals) -> str:
    """The name, unique to this call, of one that a function assigns: `f.y#3` for `y`."""
    return local[CALL].format(name)


def as_written(key: str) -> str:
    """The reverse of `own_name`, for messages."""
    return _OWN_NAME.sub(r"\1", key)


def always(result: Result) -> Template[Result]:
    """The template of something that is the same in every pass."""
    return lambda _: result


class Steps:
    """Counts the work of unrolling, to keep it within the limit on size and the time limit."""

    def __init__(self) -> None:
        self.spent = 0
        self.nodes = 0  # of syntax, in the template that is being made
        self._next_check = 0

    def spend(self, steps: int, place: Place) -> None:
        self.spent += steps
        if self.spent > self._next_check:
            check_time()
            if self.spent > MAX_STEPS:
                message = f"Unrolled, the rules are larger than the limit of {MAX_STEPS:,} steps."
                raise LocatedError(message, place)
            self._next_check = min(self.spent + _STEPS_BETWEEN_CHECKS, MAX_STEPS)

    def counted(
        self,
        make: Callable[[Node, LocalNames], Template[Result]],
        node: Node,
        names: LocalNames,
    ) -> Template[Result]:
        """The template `make(node, names)`, which spends a step for each node at every call."""
        outer, self.nodes = self.nodes, 0
        template, place, spend = make(node, names), node.place, self.spend
        size, self.nodes = self.nodes, outer

        def counting(local: Locals) -> Result:
            spend(size, place)
            return template(local)

        return counting
