"""Keep each tank within a box of qualities, which makes scheduling linear.

If a tank's contents are within a box, and each batch into it is too, then so is every mixture of
them. So the tank's quality need not be known: the box's worst side stands in for it wherever the
tank is drawn. A tank that serves a product has that product's specification as its box, which is
"every batch on specification". A tank that feeds only tanks has a narrow box, which is a fixed
recipe. A tank that starts outside its box may be drawn only once its batches have corrected it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from math import inf

import numpy as np

from tfgdp.blending.network.specifications import all_limits, hard_limits
from tfgdp.blending.strategies.auto_schedule.model import SearchModel
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.tolerances import EQUALITY

# A side is a quality and a sign: +1 for its upper limit, and -1 for its lower one. A box gives the
# most that sign · quality may be, for each side that it limits.
Side = tuple[str, int]
Box = Mapping[Side, float]


def choose_boxes(blend: SearchModel, guide: np.ndarray | None) -> dict[str, Box]:
    """A box for each tank that needs one. `guide` is a point whose use of the tanks is followed."""
    service = _service(blend, guide)
    boxes = {b: _specification(blend, b, p) for b, p in service.items()}
    for b in blend.network.tanks:
        if b not in boxes and len(blend.network.feeds[b]) > 1:
            boxes[b] = _recipe(blend, b, guide)
    return boxes


def box_rows(blend: SearchModel, boxes: Mapping[str, Box]) -> Iterator[Row]:
    """Rows on the flows alone, which keep tanks in their boxes and products on specification."""
    network = blend.network

    def excess(node: str, t: int, sources: list[str], side: Side, most: float) -> Expression:
        """The most by which these streams together can be past a limit, times their amount."""
        misses = [_worst(blend, boxes, a, t, side) - most for a in sources]
        flows = [blend.flow[a, node, t] for a in sources]
        pairs = zip(misses, flows, strict=True)
        return Expression.total((miss, x) for miss, x in pairs if _counts(miss, most))

    for b, box in boxes.items():
        tank = network.tanks[b]
        for (q, sign), most in box.items():
            batches = {
                t: excess(b, t, [*blend.feeds(b, t)], (q, sign), most) for t in network.times
            }
            yield from (batch <= 0 for batch in batches.values() if _can_be_positive(batch))
            miss = sign * tank.quality[q] - most if tank.initial else 0.0
            if miss > 0 and _counts(miss, most):
                yield from _corrected_first(blend, b, tank.initial * miss, batches)
    for p in network.products:
        for t in network.times:
            for lot in network.lots(p, [*blend.feeds(p, t)]):
                for q, sign, limit in hard_limits(network, p, t):
                    if _can_be_positive(body := excess(p, t, lot, (q, sign), sign * limit)):
                        yield body <= 0


def _corrected_first(
    blend: SearchModel, b: str, excess: float, batches: Mapping[int, Expression]
) -> Iterator[Row]:
    """The batches before a draw have to make up for the excess that the tank starts with."""
    for t in blend.network.times:
        so_far = Expression.sum(batches[s] for s in range(1, blend.network.drawn_at(b, t) + 1))
        for to in blend.draws(b, t):
            yield excess * blend.rules.open[b, to, t] + so_far <= 0


def _worst(blend: SearchModel, boxes: Mapping[str, Box], a: str, t: int, side: Side) -> float:
    """The most that sign · quality can be in a stream from a supply or a tank."""
    q, sign = side
    reachable = blend.limits.quality[a, q, blend.network.drawn_at(a, t)][sign > 0]
    return min(sign * reachable, boxes.get(a, {}).get(side, inf))


def _counts(miss: float, limit: float) -> bool:
    return abs(miss) > EQUALITY * abs(limit)


def _can_be_positive(body: Expression) -> bool:
    return any(value > 0 for value in body.terms.values())


def _service(blend: SearchModel, guide: np.ndarray | None) -> dict[str, str]:
    """The product of each tank that serves one.

    It is the one that the guide sends it most to. Failing that, the tanks with the fewest choices
    choose first, and each takes the product that has the most demand for each of its tanks so far.
    """
    network = blend.network
    service = {}
    if guide is not None:
        sent: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for (a, p, _), flow in blend.flow.items():
            if a in network.tanks and p in network.products and guide[flow.index] > EQUALITY:
                sent[a][p] += guide[flow.index]
        service = {b: max(amounts, key=amounts.__getitem__) for b, amounts in sent.items()}
        service = {b: p for b, p in service.items() if p in _choices(blend, b, any_start=True)}
    demand = {
        p: min(product.max_total, sum(blend.limits.inflow[p, t] for t in network.times))
        for p, product in network.products.items()
    }
    choices = {b: _choices(blend, b) or _choices(blend, b, any_start=True) for b in network.tanks}
    tanks = Counter(service.values())
    for b in sorted(network.tanks, key=lambda b: len(choices[b])):
        if choices[b] and b not in service:
            service[b] = max(choices[b], key=lambda p: (not tanks[p], demand[p] / (tanks[p] + 1)))
            tanks[service[b]] += 1
    return service


def _choices(blend: SearchModel, b: str, any_start: bool = False) -> list[str]:
    """The products that a tank reaches, and whose specification its first contents meet.

    With `any_start` they need not meet it, unless the product is mixed from several streams: such
    a tank holds a component, and no finished blend.
    """
    network, tank = blend.network, blend.network.tanks[b]

    def suits(p: str) -> bool:
        if not tank.initial or (any_start and network.on_spec(p) == "each"):
            return True
        sides = _specification(blend, b, p).items()
        return all(sign * tank.quality[q] <= most for (q, sign), most in sides)

    targets = (arc.target for arc in network.draws[b])
    return [p for p in targets if p in network.products and suits(p)]


def _specification(blend: SearchModel, b: str, p: str) -> Box:
    """The strictest limits of the periods in which the tank can deliver to the product."""
    network = blend.network
    box: dict[Side, float] = {}
    for t in (t for t in network.times if (b, p, t) in blend.flow):
        for q, sign, limit in all_limits(network, p, t):
            box[q, sign] = min(sign * limit, box.get((q, sign), inf))
    return box


def _recipe(blend: SearchModel, b: str, guide: np.ndarray | None) -> Box:
    """The least box around a tank's first contents, and the average of what the guide draws."""
    network, tank = blend.network, blend.network.tanks[b]
    corners = [tank.quality] if tank.initial else []
    keys = [key for key in blend.flow if key[0] == b]
    if guide is not None and (drawn := sum(guide[blend.flow[k].index] for k in keys)) > EQUALITY:
        values = guide.tolist()
        corners.append(
            {
                q: sum(blend.carried(b, to, q, t).value_at(values) for _, to, t in keys) / drawn
                for q in network.qualities
            }
        )
    sides = [(q, sign) for q in network.qualities for sign in (-1, 1)] if corners else []
    return {(q, sign): max(sign * corner[q] for corner in corners) for q, sign in sides}
