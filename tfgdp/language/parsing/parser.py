"""Parse a rule file, with the files that it includes."""

import os
from itertools import count
from pathlib import Path

from tfgdp.errors import LocatedError, TfgdpError
from tfgdp.files.text import FilePath, clean, read_text, straighten_quotes
from tfgdp.language.limits import MAX_NESTING, MAX_RULE_BYTES, paused_gc
from tfgdp.language.parsing.blocks import BlockTracker
from tfgdp.language.parsing.grammar import load_parser, load_terminals
from tfgdp.language.parsing.lalr import UnexpectedToken
from tfgdp.language.parsing.lines import logical_lines
from tfgdp.language.parsing.tokens import tokenize
from tfgdp.language.syntax import Include, Statement, Syntax

_OVER_THE_LIMIT = f"over the limit of {MAX_RULE_BYTES / 1e6:g} MB"


class RuleText(str):
    """The text of a rule file, which keeps that of the files it includes once they have been read.

    So it parses the same way again later, and in a process that does not have those files.
    """

    def __init__(self, _: str) -> None:
        self.included: dict[str, str] = {}


def read_rules(path: FilePath) -> RuleText:
    """The text of a rule file, which must not be empty."""
    text = read_text(path, MAX_RULE_BYTES)
    if not text.strip():  # as a failed export leaves it; any inputs would meet such rules
        raise TfgdpError(f"{path}: the file is empty.")
    return RuleText(text)


@paused_gc()
def parse_text(text: str, file: str = "<text>") -> Syntax:
    """The syntax tree of a rule file. `check_names` and `unroll` find the errors that remain."""
    if len(text) > MAX_RULE_BYTES:
        raise TfgdpError(f"{file}: the text is {_OVER_THE_LIMIT}.")
    files = _Files(text.included if isinstance(text, RuleText) else {})
    return Syntax(file, tuple(files.statements(text, file)), files.included)


class _Files:
    """Parses a file and those that it includes. The limits on size hold for their sum."""

    def __init__(self, included: dict[str, str]) -> None:
        self.included = included
        self._open: dict[str, str] = {}  # the name of each file under way, by its real path
        self._done: set[str] = set()
        self._characters = 0
        self._token_numbers = count(1)

    def statements(self, text: str, file: str) -> list[Statement]:
        """The file's statements, with those of each file that it includes in their place."""
        self._characters += len(text)
        real_path = os.path.realpath(file)
        self._open[real_path] = file
        statements: list[Statement] = []
        for statement in self._parse(text, file):
            statements += self._include(statement) if type(statement) is Include else [statement]
        del self._open[real_path]
        self._done.add(real_path)
        return statements

    def _parse(self, text: str, file: str) -> tuple[Statement, ...]:
        text = straighten_quotes(clean(text))
        tokens = tokenize(text, file, load_terminals(), self._token_numbers)
        try:
            return load_parser().parse(BlockTracker().tokens(logical_lines(tokens)))
        except UnexpectedToken as error:
            from tfgdp.language.parsing.slips import explain

            raise explain(error.token, error.before, error.expected) from None

    def _include(self, node: Include) -> list[Statement]:
        file = _path_of(node)
        real_path = os.path.realpath(file)
        if real_path in self._open:
            names = list(self._open.values())[list(self._open).index(real_path) :]
            circle = " includes ".join([*names, names[0]])
            raise LocatedError(f"The files include one another in a circle: {circle}.", node.place)
        if real_path in self._done:
            return []
        if len(self._open) > MAX_NESTING:
            message = f"Includes are nested deeper than the limit of {MAX_NESTING}."
            raise LocatedError(message, node.place)
        if file not in self.included:
            try:
                self.included[file] = str(read_rules(file))
            except TfgdpError as error:
                raise LocatedError(f"This can't be included. {error}", node.place) from None
        if self._characters + len(self.included[file]) > MAX_RULE_BYTES:
            raise LocatedError(f"With this file, the rules are {_OVER_THE_LIMIT}.", node.place)
        return self.statements(self.included[file], file)


def _path_of(node: Include) -> str:
    """The path is relative to the including file. Either kind of slash separates its folders."""
    if not node.path.strip() or "\0" in node.path:
        raise LocatedError("Expected the name of a file.", node.place)
    path = str(Path(node.place.file).parent / node.path.replace("\\", "/"))
    short = os.path.normpath(path)  # not the same file if `..` follows a link
    return short if os.path.realpath(short) == os.path.realpath(path) else path
