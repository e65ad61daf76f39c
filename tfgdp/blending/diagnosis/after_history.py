"""Translate conflicts and worths from the periods after a history to the whole network.

The network of the remaining periods numbers them from 1, and its totals leave out what the history
has moved. The user wants to read about the entries of their own file.
"""

from collections.abc import Iterable
from typing import Any

from tfgdp.blending.diagnosis.conflict.stated import Clash
from tfgdp.blending.plans.history import History


def clash_in_all_periods(clash: Clash, history: History) -> Clash:
    """The clash with the whole network's periods, and with totals that include the history."""

    entry = _shifted_entry(clash.entry, clash.periods, history)
    text = clash.text.replace(clash.entry, entry, 1)
    periods = tuple(t + history.periods for t in clash.periods)
    clash = clash._replace(entry=entry, periods=periods, text=text)
    if clash.node is None or not entry.endswith((".min_total", ".max_total")):
        return clash
    table, key = history.network.table_of(clash.node), entry.rpartition(".")[2]
    value = getattr(getattr(history.network, table)[clash.node], key)
    moved = history.moved(clash.node)
    alone, needed = (None if x is None else x + moved for x in (clash.alone, clash.needed))
    return clash._replace(value=value, alone=alone, needed=needed, text=f"{entry} = {value:.8g}")


def worth_in_all_periods(
    records: Iterable[dict[str, Any]], history: History
) -> list[dict[str, Any]]:
    """The records of `Plan.worth`, with the whole network's periods."""
    return [
        each | {"entry": _shifted_entry(each["entry"], [t], history), "period": t + history.periods}
        if (t := each["period"])
        else each
        for each in records
    ]


def _shifted_entry(entry: str, periods: Iterable[int], history: History) -> str:
    """An entry's path. If it is one value of a list, the period at its end is shifted."""
    path, _, last = entry.rpartition(".")
    return f"{path}.{int(last) + history.periods}" if [last] == list(map(str, periods)) else entry
