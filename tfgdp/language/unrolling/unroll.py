"""Bind a rule file to its data and unroll it into a program."""

from collections.abc import Iterable

from tfgdp.errors import LocatedError, Place
from tfgdp.language import program as p
from tfgdp.language import syntax as s
from tfgdp.language.checking.names import check_names
from tfgdp.language.data import Data
from tfgdp.language.host import Host
from tfgdp.language.limits import deep_recursion, paused_gc
from tfgdp.language.program import Index
from tfgdp.language.unrolling import folding
from tfgdp.language.unrolling.assigned import State
from tfgdp.language.unrolling.declarations import Declarations
from tfgdp.language.unrolling.expressions import Expressions
from tfgdp.language.unrolling.scope import Locals, Scope

_STEPS_PER_STATEMENT = 3


@deep_recursion()
@paused_gc()
def unroll(syntax: s.Syntax, data: Data | None = None, host: Host | None = None) -> p.Program:
    """Check the names, then unroll. Values that the data holds for a `var` play no part."""
    host = host or Host()
    check_names(syntax, host)
    return _Unroller(data or Data(), host).program(syntax, host)


class _Unroller:
    def __init__(self, data: Data, host: Host) -> None:
        self._scope = Scope(host)
        self._expressions = Expressions(self._scope)
        self._declarations = Declarations(self._scope, self._expressions, data, host.symbolic)
        self._choices = 0
        self._ever_kept: dict[Place, bool] = {}  # for each arm of each `if` that is reached

    def program(self, syntax: s.Syntax, host: Host) -> p.Program:
        top = Place(syntax.file, 1)
        starts = [self._assign(name, (), float(value), top) for name, value in host.starts.items()]
        statements = (*starts, *self._block(syntax.statements, {}, ()))
        sense = next((each.sense for each in statements if isinstance(each, p.Objective)), None)
        ruled_out = sorted(place for place, kept in self._ever_kept.items() if not kept)
        return p.Program(self._scope.inputs, statements, self._scope.parts, sense, tuple(ruled_out))

    def _block(self, nodes: Iterable[s.Statement], local: Locals, at: Index) -> list[p.Statement]:
        statements: list[p.Statement] = []
        for node in nodes:
            self._scope.spend(_STEPS_PER_STATEMENT, node.place)
            statements += self._statement(node, local, at)
        return statements

    def _statement(self, node: s.Statement, local: Locals, at: Index) -> list[p.Statement]:
        match node:
            case s.Assignment(target=target):
                value = self._finite(node.value, local)
                index = self._expressions.index(target.index, local)
                return [self._assign(target.name, index, value, node.place)]
            case s.Requirement():
                condition = self._expressions.test(node.condition, local)
                return [p.Require(condition, node.place, at, node.text)]
            case s.If() | s.Either():
                return [self._choice(node, local, at)]
            case s.Loop():
                passes = self._expressions.passes(node.binders, local)
                return [
                    statement
                    for inner, members in passes
                    for statement in self._block(node.body, inner, at + members)
                ]
            case s.Objective():
                return [p.Objective(node.sense, self._finite(node.value, local), node.place)]
            case s.Function():
                self._scope.functions[node.name] = node
                return []
        return self._declarations.declare(node)

    def _finite(self, node: s.Expression, local: Locals) -> p.Expression:
        return folding.finite(self._expressions.number(node, local), node.place)

    def _assign(self, name: str, index: Index, value: p.Expression, place: Place) -> p.Assign:
        width = self._scope.widths.setdefault(name, len(index))
        if width != len(index):
            message = f"`{name}` has {len(index)} indices here, but {width} where first assigned."
            raise LocatedError(message, place)
        key = p.key_of(name, index)
        self._scope.parts[key] = (name, index)
        self._scope.assigned.set(key, value if isinstance(value, float) else p.Name(key))
        return p.Assign(key, value, place)

    def _choice(self, node: s.If | s.Either, local: Locals, at: Index) -> p.If | p.Either:
        number = self._choices
        self._choices += 1
        is_if = isinstance(node, s.If)
        cases = self._open_cases(node, local) if is_if else [(case, True) for case in node.cases]
        arms: list[p.Arm] = []
        changes: list[dict[str, State]] = []
        for case, test in cases:
            self._scope.assigned.enter_arm()
            arms.append(
                p.Arm(case.label, test, tuple(self._block(case.body, local, at)), case.place)
            )
            changes.append(self._scope.assigned.leave_arm())
            self._scope.spend(1 + len(changes[-1]), case.place)
        self._scope.assigned.merge(changes, node.place)
        return (p.If if is_if else p.Either)(tuple(arms), node.place, at, number)

    def _open_cases(self, node: s.If | s.Either, local: Locals) -> list[tuple[s.Case, p.Condition]]:
        """The arms that constants do not rule out, with their tests. The last test is True."""
        cases: list[tuple[s.Case, p.Condition]] = []
        settled = False
        self._scope.spend(len(node.cases), node.place)
        for case in node.cases:
            test = not settled and (case.test is None or self._expressions.test(case.test, local))
            self._ever_kept[case.place] = test is not False or self._ever_kept.get(
                case.place, False
            )
            if test is not False:
                cases.append((case, test))
            settled = settled or test is True
        return cases if settled else [*cases, (s.Case("else", None, (), node.place), True)]
