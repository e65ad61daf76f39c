"""Run the LALR(1) tables that Lark makes from the grammar.

This is the textbook shift-reduce loop, with one shortcut. The grammar has a rule for each level of
precedence, so a lone name is reduced up to eight times, from `atom` to `expression`, and nothing is
built on the way. Such a run of reductions depends only on the two top states and the next token, so
its outcome is remembered. That makes long files parse several times faster than with Lark's loop.
"""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any, NamedTuple

from tfgdp.errors import Place
from tfgdp.language.parsing.tokens import Token, make_token

_END_OF_INPUT = make_token("$END", "", Place("", 1))


class UnexpectedToken(Exception):
    """The grammar has no place for a token.

    Attributes:
        before: The tokens of its statement before it.
        expected: The names of the terminals that could have stood there.
    """

    def __init__(self, token: Token, before: list[Token], expected: set[str]) -> None:
        super().__init__(token)
        self.token, self.before, self.expected = token, before, expected


class Rule(NamedTuple):
    """One alternative of a rule of the grammar.

    Attributes:
        name: The rule's name. If it starts with `_`, its children go to the rule around it.
        method: The method of the builder that is called with its children.
        shape: A character for each of its parts: `.` is a child, `*` a list of children, `-` a
            token that is dropped, and `0` an optional part that is absent, whose child is None.
        passes_one: Whether a lone child stands for the whole rule, as in `?sum: product`.
    """

    name: str
    method: str
    shape: str
    passes_one: bool

    @property
    def builds_nothing(self) -> bool:
        return self.passes_one and self.shape == "."


class Tables(NamedTuple):
    """A grammar as plain data.

    Attributes:
        states: For each state and symbol, the next state, or `~n` to reduce by rule n.
        terminals: A regular expression for each terminal, as a group with its name.
    """

    states: list[dict[str, int]]
    start: int
    accept: int
    rules: list[Rule]
    terminals: list[str]


class _Action(NamedTuple):
    """What to do on a token, after the reductions that build nothing."""

    top: int  # the state that those leave on top of the stack
    target: Any  # for a shift the next state, for a reduction the rule's name; None for an error
    build: Callable[[list[Any]], Any] | None = None  # for a reduction
    size: int = 0  # the number of symbols that it takes from the stack


class Parser:
    """Parses tokens by the tables, and calls the builder's method for each rule that it finds."""

    def __init__(self, tables: Tables, builder: object) -> None:
        self._tables, self._builder = tables, builder
        self._actions: dict[tuple[int, int, str], _Action] = {}

    def parse(self, tokens: Iterable[Token]) -> Any:
        """What the builder makes for the start rule. Raises `UnexpectedToken`."""
        table, actions, accept = self._tables.states, self._actions, self._tables.accept
        states, values = [-1, self._tables.start], []
        statement: list[Token] = []
        for token in chain(tokens, [_END_OF_INPUT]):
            kind = token.type
            while states[-1] != accept:
                key = states[-2], states[-1], kind
                states[-1], target, build, size = actions.get(key) or self._action(*key)
                if build is None:
                    if target is None:
                        expected = {name for name in table[states[-1]] if name.isupper()}
                        raise UnexpectedToken(token, statement, expected)
                    states.append(target)
                    values.append(token)
                    break
                start = len(values) - size
                values[start:] = [build(values[start:])]
                del states[start + 2 :]
                states.append(table[states[-1]][target])
            if kind == "_NEWLINE":
                statement.clear()
            else:
                statement.append(token)
        return values[-1]

    def _action(self, below: int, top: int, kind: str) -> _Action:
        """Work out and remember what to do on a kind of token, given the two top states."""
        states, rules, key = self._tables.states, self._tables.rules, (below, top, kind)
        move = states[top].get(kind)
        while move is not None and move < 0 and rules[~move].builds_nothing:
            top = states[below][rules[~move].name]
            move = states[top].get(kind)
        if move is None or move >= 0:
            action = _Action(top, move)
        else:
            rule = rules[~move]
            size = len(rule.shape) - rule.shape.count("0")
            action = _Action(top, rule.name, self._reduction(rule), size)
        self._actions[key] = action
        return action

    def _reduction(self, rule: Rule) -> Callable[[list[Any]], Any]:
        """The function from the values of a rule's symbols to the value of the rule."""
        method = None if rule.name.startswith("_") else getattr(self._builder, rule.method)
        shape, passes_one = rule.shape, rule.passes_one
        if method and not passes_one and not shape.strip("."):
            return method

        def reduce(values: list[Any]) -> Any:
            children: list[Any] = []
            rest = iter(values)
            for part in shape:
                value: Any = None if part == "0" else next(rest)
                if part == "*" and not children:
                    children = value  # not a copy, or a long list would take quadratic time
                elif part == "*":
                    children += value
                elif part != "-":
                    children.append(value)
            if passes_one and len(children) == 1:
                return children[0]
            return method(children) if method else children

        return reduce
