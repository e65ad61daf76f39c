"""The terminal-based formulation (tp): what flows into a pool is tracked by where it ends up."""

from typing import NamedTuple

from pyomo.core import quicksum
from pyomo.core.base.var import VarData

from tfgdp.blending.formulations.model import Linear
from tfgdp.blending.formulations.pools import PoolModel


class Terminal(NamedTuple):
    """Streams whose quality is judged together: all that pools give a product, or one of them."""

    product: str
    pools: tuple[str, ...]


class PoolTerminalModel(PoolModel):
    """A pool's matrix has a row for each terminal that it can reach, and a column for each feed."""

    def add_balances(self) -> None:
        super().add_balances()
        network = self.network
        self._terminals = self._find_terminals()
        self._reached = self._find_reached()
        self.parts: dict[tuple[str, str], dict[Terminal, VarData]] = {
            (a, p): {terminal: self.flow[a, p, 1]} for (a, p), terminal in self._terminals.items()
        }
        passing = {b: self._split(b) for b in network.tanks}
        for b, amounts in passing.items():
            draws = [self.parts[b, to] for to in self.draws(b, 1)]
            for end, amount in amounts.items():
                if not self._only_direct(b, end):
                    self.require(quicksum(parts[end] for parts in draws if end in parts) == amount)
        self._sent: dict[Terminal, list[tuple[str, VarData]]] = {
            terminal: [] for terminal in self._terminals.values()
        }
        for (a, _), parts in self.parts.items():
            for terminal, part in parts.items() if a in network.supplies else ():
                self._sent[terminal].append((a, part))

    def carried(self, a: str, b: str, q: str, t: int) -> Linear:
        """Only the sum over a terminal's streams is known, so its first stream carries it all."""
        terminal, supplies = self._terminals[a, b], self.network.supplies
        if a != terminal.pools[0]:
            return 0
        return quicksum(supplies[s].quality[q] * part for s, part in self._sent[terminal])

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

    def _split(self, b: str) -> dict[Terminal, VarData]:
        """Divide a pool's feeds by terminal. Return how much passes the pool for each terminal."""
        feeds, ends = self.feeds(b, 1), self._reached[b]
        if not ends:  # what flows here can only go round in a circle
            self.parts |= {(a, b): {} for a in feeds}
            return {}
        amounts: dict[Terminal, VarData] = {}
        for end in ends:
            direct = self.flow[b, end.product, 1] if b in end.pools else None
            amounts[end] = direct if self._only_direct(b, end) else self.part_of(b, end.product)
            if direct is not None:
                amounts[end].setlb(min(direct.lb, amounts[end].ub))
        cells = self.divide(b, list(amounts.values()), list(feeds.values()))
        for j, a in enumerate(feeds):
            self.parts[a, b] = {end: cells[i][j] for i, end in enumerate(ends)}
        if matrix := self.matrices.get(b):
            self.add_rank_one(matrix)
            for a in feeds:
                if (share := self.network.arc[a, b].max_share) < 1:
                    for end, part in self.parts[a, b].items():
                        self.require(part <= share * amounts[end])
        return amounts

    def _only_direct(self, b: str, terminal: Terminal) -> bool:
        return not any(terminal in self._reached.get(to, ()) for to in self.draws(b, 1))
