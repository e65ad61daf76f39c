"""What is swept. A case holds all that it needs, so a worker reads no file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from tfgdp.blending import Network
from tfgdp.language.data import Data, load_data
from tfgdp.language.data.kinds import Kinds
from tfgdp.language.parsing.parser import parse_text
from tfgdp.language.program import key_of
from tfgdp.language.syntax import Syntax
from tfgdp.rules import Rules

Values = Mapping[str, Any]
_IF_LABELS = ("if", "else if", "else")


class Answer(NamedTuple):
    """What came of one scenario. The status is a solve's, or "error"."""

    status: str
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    values: Values = {}  # noqa: RUF012 (never changed)
    message: str = ""
    seconds: float | None = None
    crashed: bool = False  # an error that another try may not meet

    @property
    def exists(self) -> bool:
        return self.status in ("optimal", "feasible")


@dataclass(frozen=True)
class RulesCase:
    """A rule file with its data. A scenario sets its params, or fixes its vars."""

    source: str
    file: str
    data: Data
    options: Values = field(default_factory=dict)  # of each solve
    absent: ClassVar[float | None] = None  # the value of a name that an answer lacks

    def names(self) -> list[str]:
        """The names that a scenario may set."""
        return list(self._syntax.declarations())

    def kinds(self) -> list[Kinds]:
        """For each rule file, which of its names take members, text or numbers."""
        return [Kinds(self._syntax)]

    def identity(self) -> object:
        """All that the answers depend on, by which a journal knows its own case."""
        return self.source, _identity(self.data), *self._syntax.included.values()

    def changed(self, values: Values) -> Rules:
        """The rules with a scenario's values. Raises `TfgdpError` if those don't fit."""
        rules = Rules(
            self.source,
            self.file,
            lambda syntax: [self.data, load_data(values, syntax, "the scenario")],
        )
        rules._program  # noqa: B018 (unrolls, and so finds what is wrong with the values)
        return rules

    def solve(self, changed: Rules, **limits: Any) -> Answer:
        """Solve what `changed` gave. The values include the block taken in each `either`."""
        from tfgdp.solve.front import solve

        result = solve(changed, **self.options, **limits)
        choices = {
            key_of(f"either@{self._line_of(branch)}", tuple(branch["at"])): branch["taken"]
            for branch in result.branches
            if branch["taken"] not in _IF_LABELS
        }
        lines = ", ".join(dict.fromkeys(map(self._line_of, result.conflict or ())))
        conflict = [f"Lines in conflict: {lines}."] if lines else []
        return _answer(result, {**result.values, **choices}, conflict)

    def ordered(self, keys: Iterable[str]) -> list[str]:
        """The keys of the answers' values, in the order of the results' columns."""
        return list(keys)

    @property
    def _syntax(self) -> Syntax:
        return parse_text(self.source, self.file)

    def _line_of(self, record: Values) -> str:
        """`7`, or `laws.rules:7` for a line of an included file."""
        file = record.get("file", self.file)
        return f"{Path(file).name}:" * (file != self.file) + str(record["line"])


@dataclass(frozen=True)
class NetworkCase:
    """A network. A scenario sets its entries, or its rules' params. Used as `RulesCase` is."""

    network: Network
    options: Values = field(default_factory=dict)
    absent: ClassVar[float | None] = 0

    def names(self) -> list[str]:
        from tfgdp.blending.formats.native import ARC_KEYS, NODE_KEYS

        network = self.network
        params = [name for site in self._site_rules() for name in site.names()]
        entries = [
            f"{kind}.{node}.{key}"
            for kind, keys in NODE_KEYS.items()
            for node in getattr(network, kind)
            for key in keys
        ]
        by_quality = [entry for entry in entries if entry.endswith(("quality", ".penalty"))]
        entries += [f"{entry}.{quality}" for entry in by_quality for quality in network.qualities]
        entries += [f"arcs.{a}.{b}.{key}" for a, b in network.arc for key in ARC_KEYS]
        return ["periods", *params, *entries]

    def kinds(self) -> list[Kinds]:
        return [Kinds(site._syntax) for site in self._site_rules()]

    def identity(self) -> object:
        from tfgdp.blending.formats.native import write

        return write(self.network), [site.identity() for site in self._site_rules()]

    def changed(self, values: Values) -> Network:
        from tfgdp.blending.formats.changes import with_values
        from tfgdp.blending.solving.arguments import with_checked_rules

        return with_checked_rules(with_values(self.network, values))

    def solve(self, changed: Network, **limits: Any) -> Answer:
        from tfgdp.blending.solving import solve

        plan = solve(changed, **self.options, **limits)
        return _answer(plan, {key_of("flow", key): amount for key, amount in plan.flows.items()})

    def ordered(self, keys: Iterable[str]) -> list[str]:
        """By period, and then as the arcs are listed."""
        flows = (key_of("flow", (*arc, t)) for t in self.network.times for arc in self.network.arc)
        position = {key: number for number, key in enumerate(flows)}
        return sorted(keys, key=lambda key: position.get(key, len(position)))

    def _site_rules(self) -> list[RulesCase]:
        return [RulesCase(each.text, each.file, each.data) for each in self.network.rules]


Case = RulesCase | NetworkCase


def _answer(solved: Any, values: Values, remarks: Iterable[str] = ()) -> Answer:
    figures = solved.objective, solved.bound, solved.gap
    return Answer(solved.status, *figures, values, " ".join([*remarks, *solved.warnings]))


def _identity(data: Data | None) -> object:
    """The numbers and members, without the names of the files that they came from."""
    if data is None:
        return None
    entries = {name: [entry[:2] for entry in each] for name, each in data.entries.items()}
    return data.sets, data.columns, entries
