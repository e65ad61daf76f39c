"""What the formulations with periods share: the stocks of supplies, tanks and products.

stock[t] = stock[t − 1] + what enters in period t − what leaves in period t
"""

from abc import abstractmethod
from dataclasses import replace

from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.network import Product, Supply
from tfgdp.blending.options import STRENGTHENINGS
from tfgdp.blending.rules.interface import Quantities
from tfgdp.model.builder import Column
from tfgdp.model.expressions import Expression


class ScheduleModel(BlendModel):
    """The balances of amounts. A subclass adds those of qualities.

    Attributes:
        stock: Of each tank, at the end of each period. That of period 0 is fixed.
    """

    def add_balances(self) -> None:
        self.stock: dict[tuple[str, int], Column] = {}
        self._worth: list[tuple[float, Expression]] = []
        for name, supply in self.network.supplies.items():
            self._add_supply(name, supply)
        for name in self.network.tanks:
            self._add_tank(name)
        for name, product in self.network.products.items():
            self._add_product(name, product)

    def stock_worth(self) -> Expression:
        return Expression.total((worth, stock) for worth, stock in self._worth if worth)

    def add_cuts(self) -> None:
        """Where a tank is fed or drawn but not both, each by itself keeps the stock in limits."""
        for b, t in self.rules.feeding:
            before, now = self.limits.stock[b, t - 1], self.limits.stock[b, t]
            with self.at_node(b, t):
                self.require(self.stock[b, t - 1] + self.inflow(b, t) <= max(before[1], now[1]))
                if (least := min(before[0], now[0])) > 0:
                    self.require(self.stock[b, t - 1] - self.outflow(b, t) >= least)

    def quantities(self) -> Quantities:
        return replace(super().quantities(), stock=self.stock, content=self.content)

    @abstractmethod
    def content(self, b: str, q: str, t: int) -> Expression:
        """A tank's stock times its quality, at the end of a period."""

    def strengthened(self, level: str) -> bool:
        """Whether the options ask for this level of strengthening, or a higher one."""
        asked = self.options.strengthen or "none"
        return STRENGTHENINGS.index(asked) >= STRENGTHENINGS.index(level)

    def _add_supply(self, name: str, supply: Supply) -> None:
        before, last = Expression(supply.initial), self.network.times[-1]
        for t, arrival in enumerate(supply.arrivals or (), start=1):
            with self.at_node(name, t, "arrivals"):
                stock = self.variable("stock", *supply.stock_range(t, last))
                self.require(stock.equals(before + arrival - self.outflow(name, t)))
            self._worth.append((supply.stock_worth(t, last), stock))
            before = stock

    def _add_tank(self, b: str) -> None:
        tank, last = self.network.tanks[b], self.network.times[-1]
        with self.at_node(b, 0, "initial"):
            self.stock[b, 0] = self.variable("stock", tank.initial, tank.initial)
        for t in self.network.times:
            with self.at_node(b, t):
                stock = self.stock[b, t] = self.variable("stock", *self.limits.stock[b, t])
                change = self.inflow(b, t) - self.outflow(b, t)
                self.require(stock.equals(self.stock[b, t - 1] + change))
            self._worth.append((tank.stock_worth(t, last), stock))

    def _add_product(self, name: str, product: Product) -> None:
        before = Expression(product.initial)
        for t in self.network.times:
            if lifting := product.lifting_range(t):
                with self.at_node(name, t, "liftings"):
                    stock = self.variable("stock", product.min_stock, product.max_stock)
                    lifted = self.variable("lifting", *lifting)
                    self.require(stock.equals(before + self.inflow(name, t) - lifted))
                before = stock
