"""The terminal-based formulation (tp): what flows into a pool is tracked by where it ends up.

    part[feed, terminal] = share[pool, terminal] · flow[feed]

It mirrors the source-based one. A terminal's amount times quality is linear in the parts of the
arcs that leave the supplies.
"""

from typing import NamedTuple

from tfgdp.blending.formulations.pools import PoolModel
from tfgdp.blending.network import in_period
from tfgdp.model.builder import Column
from tfgdp.model.expressions import Expression


class Terminal(NamedTuple):
    """Streams that meet a specification together: all that pools give a product, or just one."""

    product: str
    pools: tuple[str, ...]


class PoolTerminalModel(PoolModel):
    """A pool's matrix has a row for each terminal that it can reach, and a column for each feed."""

    def add_balances(self) -> None:
        super().add_balances()
        network = self.network
        self._terminals = self._find_terminals()
        self._reached = self._find_reached()
        self.parts: dict[tuple[str, str], dict[Terminal, Column]] = {
            (a, p): {terminal: self.flow[a, p, 1]} for (a, p), terminal in self._terminals.items()
        }
        passing = {}
        for b in network.tanks:
            with self.at_node(b, 1):
                passing[b] = self._divide_feeds(b)
        for b, amounts in passing.items():
            draws = [self.parts[b, to] for to in self.draws(b, 1)]
            with self.at_node(b, 1):
                self.require_all(
                    Expression.sum(parts[end] for parts in draws if end in parts).equals(amount)
                    for end, amount in amounts.items()
                    if not self._only_direct(b, end)
                )
        self._sent: dict[Terminal, list[tuple[str, Column]]] = {
            terminal: [] for terminal in self._terminals.values()
        }
        for (a, _), parts in self.parts.items():
            for terminal, part in parts.items() if a in network.supplies else ():
                self._sent[terminal].append((a, part))

    def carried(self, a: str, b: str, q: str, t: int) -> Expression:
        """Only the sum over a terminal's streams is known, so its first stream carries it all."""
        terminal, supplies = self._terminals[a, b], self.network.supplies
        if a != terminal.pools[0]:
            return Expression()
        return Expression.total(
            (in_period(supplies[s].quality[q], 1), part) for s, part in self._sent[terminal]
        )

    def _find_terminals(self) -> dict[tuple[str, str], Terminal]:
        terminals = {}
        for p in self.network.products:
            pools = tuple(a for a in self.feeds(p, 1) if a in self.network.tanks)
            for a in pools:
                terminals[a, p] = Terminal(p, pools if self.network.on_spec(p) == "mix" else (a,))
        return terminals

    def _find_reached(self) -> dict[str, dict[Terminal, None]]:
        """Each pool's terminals, as an ordered set."""
        reached: dict[str, dict[Terminal, None]] = {b: {} for b in self.network.tanks}
        for terminal in dict.fromkeys(self._terminals.values()):
            waiting = list(terminal.pools)
            while waiting:
                if (b := waiting.pop()) in reached and terminal not in reached[b]:
                    reached[b][terminal] = None
                    waiting += self.feeds(b, 1)
        return reached

    def _divide_feeds(self, b: str) -> dict[Terminal, Column]:
        """Divide a pool's feeds by terminal. Return how much passes the pool for each terminal."""
        feeds, ends = self.feeds(b, 1), self._reached[b]
        if not ends:  # what flows here can only go round in a circle
            self.parts |= {(a, b): {} for a in feeds}
            return {}
        amounts: dict[Terminal, Column] = {}
        for end in ends:
            direct = b, end.product, 1
            amount = (
                self.flow[direct] if self._only_direct(b, end) else self.part_of(b, end.product)
            )
            if b in end.pools:
                amount.tighten(lower=min(self.flow[direct].lower, amount.upper))
            amounts[end] = amount
        cells = self.divide(b, list(amounts.values()), list(feeds.values()))
        for j, a in enumerate(feeds):
            self.parts[a, b] = {end: cells[i][j] for i, end in enumerate(ends)}
        for a in feeds if b in self.matrices else ():
            if (share := self.network.arc[a, b].share_range(1)[1]) < 1:
                with self.at_arc(a, b, 1, "max_share"):
                    self.require_all(self.parts[a, b][end] <= share * amounts[end] for end in ends)
        return amounts

    def _only_direct(self, b: str, terminal: Terminal) -> bool:
        """Whether a pool reaches a terminal by its own arc alone, and through no other pool."""
        return not any(terminal in self._reached.get(to, ()) for to in self.draws(b, 1))
