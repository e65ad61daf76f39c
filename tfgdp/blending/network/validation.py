"""Check a network as a whole: its size, names, periods and the definitions of its qualities.

`part_validation` checks each node and arc. Every error names the entry that is wrong.
"""

from collections.abc import Mapping
from datetime import date
from numbers import Real
from typing import TYPE_CHECKING, Any

from tfgdp.blending.network import entries
from tfgdp.blending.network.entries import is_list, refusal, shown
from tfgdp.blending.network.keys import NODE_KINDS
from tfgdp.blending.network.part_validation import PartChecker
from tfgdp.blending.network.parts import (
    Qualities,
    Quality,
    SiteRules,
    Supply,
    every_value,
)
from tfgdp.errors import suggestion
from tfgdp.files.dates import without_midnight

if TYPE_CHECKING:
    from tfgdp.blending.network.definition import Network

MAX_PERIODS = 10_000
MAX_NODES = 10_000
MAX_QUALITIES = 200
MAX_FLOWS = 500_000  # arcs × periods
MAX_STATES = 2_000_000  # nodes × periods × qualities


def checked_parts(network: "Network") -> dict[str, Any]:
    """Check a network, and return copies of its fields with floats and tuples throughout."""
    for key in ("name", "unit", "currency"):
        _check_text(key, getattr(network, key))
    rules = tuple(entries.items("rules", network.rules))
    if not all(isinstance(each, SiteRules) for each in rules):
        raise refusal("rules", "expected a list of SiteRules.")
    periods, labels = _periods_and_labels(network.periods, network.labels)
    tables = {kind: entries.table(kind, getattr(network, kind)) for kind in NODE_KINDS}
    arcs = entries.items("arcs", network.arcs)
    _check_names(tables)
    qualities = _qualities(tables["supplies"])
    if network._restatement is None:
        _check_size(sum(map(len, tables.values())), len(arcs), periods or 1, len(qualities))
    checker = PartChecker(periods, qualities)
    nodes = {
        kind: {name: checker.node(kind, name, node) for name, node in table.items()}
        for kind, table in tables.items()
    }
    return {
        **nodes,
        "arcs": checker.arcs(arcs, nodes),
        "periods": periods,
        "labels": labels,
        "qualities": Qualities(qualities, _definitions(network.qualities, qualities, nodes)),
        "rules": rules,
    }


def _check_text(entry: str, value: Any) -> None:
    if not isinstance(value, str):
        raise refusal(entry, f"expected text, found {shown(value)}.")


def _periods_and_labels(periods: Any, labels: Any) -> tuple[int | None, tuple[str, ...]]:
    """The number of periods and their labels. `periods` is a number, or the list of labels."""
    entry, given = ("periods", periods) if is_list(periods) else ("labels", labels)
    given = entries.items(entry, given)
    if entry == "periods" and not given:
        raise refusal(entry, "the list is empty. Leave it out for a steady state.")
    count = checked_periods(len(given) if entry == "periods" else periods)
    if given and len(given) != count:
        raise refusal(entry, f"has {len(given)} values, but there are {count or 'no'} periods.")
    texts = [str(x) if isinstance(x, date | Real) and not isinstance(x, bool) else x for x in given]
    if all(isinstance(x, date) for x in given):
        texts = without_midnight(texts)
    seen: dict[str, int] = {}
    for t, text in enumerate(texts, 1):
        if seen.setdefault(entries.name(f"{entry}[{t}]", text), t) != t:
            raise refusal(f"{entry}[{t}]", f"`{text}` is also the label of period {seen[text]}.")
    return count, tuple(texts)


def _definitions(
    given: Any, names: tuple[str, ...], nodes: Mapping[str, Mapping[str, Any]]
) -> dict[str, Quality]:
    """Check and return the `Quality` of each quality that has a unit, an index or a basis."""
    table = given.definitions if isinstance(given, Qualities) else entries.table("qualities", given)
    for q, quality in table.items():
        entry = f"qualities.{q}"
        if q not in names:
            raise refusal(entry, f"no supply has this quality.{suggestion(str(q), names)}")
        if not isinstance(quality, Quality):
            raise refusal(entry, "expected a Quality.")
        _check_text(f"{entry}.unit", quality.unit)
        if quality.index is not None:
            _check_text(f"{entry}.index", quality.index)
            if not quality.index.strip():
                raise refusal(f"{entry}.index", "expected an expression in `x`, found none.")
    for q, quality in table.items():
        if quality.basis is not None:
            _check_basis(
                q, entries.name(f"qualities.{q}.basis", quality.basis), table, names, nodes
            )
        for name, product in nodes["products"].items():
            if q in product.penalty and (quality.index or quality.basis):
                cause = "a quality with an `index` or a `basis` can't have a penalty."
                raise refusal(f"products.{name}.penalty.{q}", cause)
    return {q: table[q] for q in names if table.get(q, Quality()) != Quality()}


def _check_basis(
    q: str,
    basis: str,
    table: Mapping[str, Quality],
    names: tuple[str, ...],
    nodes: Mapping[str, Mapping[str, Any]],
) -> None:
    entry = f"qualities.{q}.basis"
    if basis not in names:
        raise refusal(entry, f"no supply has the quality `{basis}`.{suggestion(basis, names)}")
    if basis in table and (table[basis].index or table[basis].basis):
        raise refusal(entry, f"`{basis}` must mix by amount, with no index or basis of its own.")
    for kind in ("supplies", "tanks"):
        for name, node in nodes[kind].items():
            if (least := min(every_value(node.quality.get(basis, 1.0)))) <= 0:
                cause = f"must be positive, since it is `{entry}`, but is {least:g}."
                raise refusal(f"{kind}.{name}.quality.{basis}", cause)


def checked_periods(periods: Any) -> int | None:
    """The number of periods as an int, or None for a steady state."""
    if periods is None:
        return None
    if isinstance(periods, bool) or not isinstance(periods, Real) or periods % 1 or periods < 1:
        raise refusal("periods", f"expected a whole number from 1, found {shown(periods)}.")
    if not periods <= MAX_PERIODS:
        raise refusal("periods", f"the limit is {MAX_PERIODS:,} periods.")
    return int(float(periods))


def _check_names(tables: Mapping[str, Mapping[str, Any]]) -> None:
    seen: dict[str, str] = {}
    for kind, table in tables.items():
        if not table and kind != "tanks":
            raise refusal(kind, "a network needs at least one.")
        for name, node in table.items():
            entry = f"{kind}.{entries.name(kind, name)}"
            if seen.setdefault(name, kind) != kind:
                raise refusal(entry, f"the name is also one of the {seen[name]}.")
            if not isinstance(node, NODE_KINDS[kind]):
                raise refusal(entry, f"expected a {NODE_KINDS[kind].__name__}.")


def _qualities(supplies: Mapping[str, Supply]) -> tuple[str, ...]:
    """The names of all the supplies' qualities, in the order in which they first appear."""
    found: dict[str, None] = {}
    for name, supply in supplies.items():
        entry = f"supplies.{name}.quality"
        found |= {entries.name(entry, q): None for q in entries.table(entry, supply.quality)}
    return tuple(found)


def _check_size(nodes: int, arcs: int, periods: int, qualities: int) -> None:
    for what, size, limit in (
        ("nodes", nodes, MAX_NODES),
        ("qualities", qualities, MAX_QUALITIES),
        ("arcs × periods", arcs * periods, MAX_FLOWS),
        ("nodes × periods × qualities", nodes * periods * max(1, qualities), MAX_STATES),
    ):
        if size > limit:
            raise refusal("", f"the network has {size:,} {what}. The limit is {limit:,}.")
