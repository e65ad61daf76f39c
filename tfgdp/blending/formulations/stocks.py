"""What the formulations with periods share: the stocks of supplies, tanks and products."""

from abc import abstractmethod
from dataclasses import replace

from pyomo.core.base.var import VarData

from tfgdp.blending.formulations.model import BlendModel, Linear
from tfgdp.blending.network import Product, Supply
from tfgdp.blending.options import STRENGTHENINGS
from tfgdp.blending.rule_layer import Quantities


class ScheduleModel(BlendModel):
    """The balances of amounts. A subclass adds those of qualities."""

    def add_balances(self) -> None:
        self.stock: dict[tuple[str, int], Linear] = {}  # of each tank, at the end of a period
        for name, supply in self.network.supplies.items():
            self._add_supply(name, supply)
        for name in self.network.tanks:
            self._add_tank(name)
        for name, product in self.network.products.items():
            self._add_product(name, product)

    def add_cuts(self) -> None:
        """A tank that is fed is not drawn, so each flow by itself keeps the stock within limits."""
        for b, t in self.switches.feeding:
            before, now = self.limits.stock[b, t - 1], self.limits.stock[b, t]
            self.require(self.stock[b, t - 1] + self.inflow(b, t) <= max(before[1], now[1]))
            if (least := min(before[0], now[0])) > 0:
                self.require(self.stock[b, t - 1] - self.outflow(b, t) >= least)

    def quantities(self) -> Quantities:
        return replace(super().quantities(), stock=self.stock, content=self.content)

    @abstractmethod
    def content(self, b: str, q: str, t: int) -> Linear:
        """A tank's stock times its quality, at the end of a period."""

    def strengthened(self, level: str) -> bool:
        """Whether the options ask for this level of strengthening, or a higher one."""
        asked = self.options.strengthen or "none"
        return STRENGTHENINGS.index(asked) >= STRENGTHENINGS.index(level)

    def switch(self, a: str, b: str, t: int) -> VarData | None:
        """The binary that is 1 if an arc runs."""
        return self.switches.open.get((a, b, t))

    def _add_supply(self, name: str, supply: Supply) -> None:
        stock = supply.initial
        for t, arrival in enumerate(supply.arrivals or (), start=1):
            before, stock = stock, self.variable(supply.min_stock, supply.max_stock)
            self.require(stock == before + arrival - self.outflow(name, t))

    def _add_tank(self, name: str) -> None:
        stock = self.stock[name, 0] = self.network.tanks[name].initial
        for t in self.network.times:
            before, stock = stock, self.variable(*self.limits.stock[name, t])
            self.require(stock == before + self.inflow(name, t) - self.outflow(name, t))
            self.stock[name, t] = stock

    def _add_product(self, name: str, product: Product) -> None:
        stock = product.initial
        for t in self.network.times:
            if lifting := product.lifting_range(t):
                before, stock = stock, self.variable(product.min_stock, product.max_stock)
                self.require(stock == before + self.inflow(name, t) - self.variable(*lifting))
