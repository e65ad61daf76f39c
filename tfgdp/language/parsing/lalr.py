"""Run the LALR(1) tables that Lark makes from the grammar.

This is the textbook shift-reduce loop, with one shortcut. The grammar has a rule for each level of
precedence, so a lone name is reduced up to eight times, from `atom` to `expression`, and nothing is
built on the way. Such a run of reductions depends only on the two top states and the next token, so
its outcome is remembered. That makes long files parse several times faster than with Lark's loop.
"""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any, NamedTuple

import lark
from lark.parsers.lalr_analysis import Shift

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


class _Action(NamedTuple):
    """What to do on a token, after the reductions that build nothing."""

    top: int  # the state that those leave on top of the stack
    target: Any  # for a shift the next state, for a reduction the rule's name; None for an error
    build: Callable[[list[Any]], Any] | None = None  # for a reduction
    size: int = 0  # the number of symbols that it takes from the stack


class Parser:
    """Parses tokens by a grammar that was loaded with `parser="lalr"` and a transformer."""

    def __init__(self, grammar: lark.Lark) -> None:
        self._tables: Any = grammar.parse_interactive("").parser_state.parse_conf
        self._actions: dict[tuple[int, int, str], _Action] = {}

    def parse(self, tokens: Iterable[Token]) -> Any:
        """What the transformer builds for the start rule. Raises `UnexpectedToken`."""
        table, actions, accept = self._tables.states, self._actions, self._tables.end_state
        states, values = [-1, self._tables.start_state], []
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
                states.append(table[states[-1]][target][1])
            if kind == "_NEWLINE":
                statement.clear()
            else:
                statement.append(token)
        return values[-1]

    def _action(self, below: int, top: int, kind: str) -> _Action:
        table, key = self._tables.states, (below, top, kind)
        move, target = table[top].get(kind, (Shift, None))
        while move is not Shift and _passes_through(target):
            top = table[below][target.origin.name][1]
            move, target = table[top].get(kind, (Shift, None))
        if move is Shift:
            action = _Action(top, target)
        else:
            build = self._tables.callbacks[target]
            action = _Action(top, target.origin.name, build, len(target.expansion))
        self._actions[key] = action
        return action


def _passes_through(rule: Any) -> bool:
    """Whether it is a rule such as `?sum: product`, whose value is that of its only symbol."""
    if not rule.options.expand1 or rule.alias or len(rule.expansion) != 1:
        return False
    return not rule.expansion[0].is_term and not rule.expansion[0].name.startswith("_")
