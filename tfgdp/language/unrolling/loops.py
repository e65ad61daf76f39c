"""The passes of a `for`: of a loop, of a declaration's sets, or of `sum(… for s in S if test)`.

Each `for` and `if` clause is a stage that turns the passes so far into those within it.

A filter such as `for k in T if t < k <= t + 3`, or `for (i, j) in Arcs if j == n`, usually stands
inside a loop over as many members. To test every member would take quadratic time, so the set is
first narrowed by bisection to the members that can pass.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from tfgdp.errors import LocatedError
from tfgdp.language import syntax as s
from tfgdp.language.comparison import MIRRORED
from tfgdp.language.limits import MAX_STEPS
from tfgdp.language.members import show, width_of
from tfgdp.language.program import Condition, Index, Relation
from tfgdp.language.unrolling import folding
from tfgdp.language.unrolling.references import References
from tfgdp.language.unrolling.scope import Scope
from tfgdp.language.unrolling.sets import Restriction, Value, value_of
from tfgdp.language.unrolling.templates import LocalNames, Locals, Template, set_key


class Guard(NamedTuple):
    """The filters of a pass that depend on the inputs, and so remain in the program."""

    test: Condition
    steps: int  # its size: every term that it guards holds a copy


UNGUARDED = Guard(True, 0)

# What the names stand for, the members of the loops, and the guard. The dict is overwritten by the
# next pass.
Pass = tuple[Locals, Index, Guard]
_Stage = Callable[[Iterable[Pass]], Iterator[Pass]]


class Loops:
    """Makes the templates of passes. `test` makes that of a filter."""

    def __init__(
        self,
        scope: Scope,
        references: References,
        test: Callable[[s.Expression, LocalNames], Template[Condition]],
    ) -> None:
        self._scope, self._steps = scope, scope.steps
        self._references, self._test = references, test

    def passes(
        self, clauses: Sequence[s.Binder | s.Expression], names: LocalNames, may_stop: bool = False
    ) -> tuple[Template[Iterable[Pass]], LocalNames]:
        """The template of the passes, and the names that are known within them.

        Unless the caller `may_stop` early, loops that are sure to be too long are refused at once.
        """
        stages = []
        too_many = not may_stop and self._least_passes(clauses) > MAX_STEPS
        for clause, following in pairwise([*clauses, None]):
            if isinstance(clause, s.Binder):
                stages.append(self._loop(clause, following, names))
                names = names.union(clause.names)
            elif clause is not None:
                stages.append(self._filter(clause, names))

        def passes(local: Locals) -> Iterable[Pass]:
            if too_many:
                self._steps.spend(MAX_STEPS + 1, clauses[0].place)
            so_far: Iterable[Pass] = [(local, (), UNGUARDED)]
            for stage in stages:
                so_far = stage(so_far)
            return so_far

        return passes, names

    def _least_passes(self, clauses: Sequence[s.Binder | s.Expression]) -> int:
        """The number of passes through the leading loops that run over whole named sets."""
        count = 1
        for clause, following in pairwise([*clauses, None]):
            is_filtered = following is not None and not isinstance(following, s.Binder)
            if is_filtered or not isinstance(clause, s.Binder):
                break
            if not isinstance(clause.collection, s.Reference):
                break
            count *= len(self._scope.sets[clause.collection.name].members)
        return count

    def _loop(self, binder: s.Binder, following: object, names: LocalNames) -> _Stage:
        """The stage of one `for`. If a filter is `following`, it may narrow the set beforehand."""
        collection = self._steps.counted(self._references.collection, binder.collection, names)
        if self._scope.calls.adds_statements(following):
            following = None  # narrowing the set would run its calls once more
        comparisons = [
            (part, relation, self._steps.counted(self._references.value, other, names))
            for part, relation, other in _leading_comparisons(binder, following)
        ]
        only_name = binder.names[0] if len(binder.names) == 1 else None
        steps_per_pass = 1 + len(binder.names) // 4 + len(names) // 20

        set_keys = [set_key(name) for name in binder.names]

        def loop(outer: Iterable[Pass]) -> Iterator[Pass]:
            for local, at, guard in outer:
                ordered, inner = collection(local), dict(local)
                if only_name:
                    inner[set_keys[0]] = ordered
                else:
                    inner = {key: value for key, value in inner.items() if key not in set_keys}
                members: Sequence[tuple[Index, Value]] = ordered.with_values
                fits = comparisons and width_of(ordered.members) == len(binder.names)
                if fits and guard is UNGUARDED:
                    members = ordered.candidates(_restrictions(comparisons, local))
                self._steps.spend(len(members) * steps_per_pass, binder.place)
                for member, value in members:
                    if only_name:
                        inner[only_name] = value
                    elif binder.names:
                        inner.update(_unpacked(binder, member))
                    yield inner, at + member, guard

        return loop

    def _filter(self, node: s.Expression, names: LocalNames) -> _Stage:
        """The stage of one `if`. A test that depends on the inputs joins the guard of the pass."""
        template, steps = self._steps.counted(self._test, node, names), self._steps

        def passing(outer: Iterable[Pass]) -> Iterator[Pass]:
            for local, at, guard in outer:
                start = steps.spent
                if guard is UNGUARDED:
                    test = template(local)
                else:
                    make = partial(template, local)
                    test = self._scope.calls.test_if(guard.test, make, node.place)
                if test is True:
                    yield local, at, guard
                elif (both := folding.junction(False, (guard.test, test))) is not False:
                    yield local, at, Guard(both, guard.steps + steps.spent - start)

        return passing


def _unpacked(binder: s.Binder, member: Index) -> Iterable[tuple[str, Value]]:
    if len(binder.names) != len(member):
        message = f"There are {len(binder.names)} names here, for the member `{show(member)}`."
        raise LocatedError(message, binder.place)
    return zip(binder.names, map(value_of, zip(member)), strict=True)


def _leading_comparisons(
    binder: s.Binder, test: object
) -> Iterator[tuple[int, Relation, s.Expression]]:
    """The comparisons that a filter starts with, of one of the loop's names with something else.

    Each is given as the position of the name, the relation, and the other side, which mentions none
    of the loop's names.
    """

    def is_outer(node: s.Expression) -> bool:
        return s.names_in(node).isdisjoint(binder.names)

    if not isinstance(binder.collection, s.Reference):
        return  # a set that is made for one use is not worth sorting
    is_conjunction = isinstance(test, s.Call) and test.name == "all"
    for chain in test.arguments if isinstance(test, s.Call) and is_conjunction else [test]:
        if not isinstance(chain, s.Chain):
            return
        for (left, right), relation in zip(pairwise(chain.operands), chain.relations, strict=True):
            if s.bare_name(left) in binder.names and is_outer(right):
                yield binder.names.index(s.bare_name(left)), relation, right
            elif s.bare_name(right) in binder.names and is_outer(left):
                yield binder.names.index(s.bare_name(right)), MIRRORED[relation], left
            else:
                return


def _restrictions(
    comparisons: Iterable[tuple[int, Relation, Template[Value]]], local: Locals
) -> Iterator[Restriction]:
    # An error counts only if a member gets as far as this comparison; the filter then raises it.
    with suppress(LocatedError):
        for part, relation, other in comparisons:
            yield Restriction(part, relation, other(local))
