"""UNCOMMITTED scaffold with the final interface, until the lowering lands. No site rules."""

import pyomo.environ as pyo

from tfgdp.blending.limits import limits_of
from tfgdp.blending.rule_layer.interface import Switches


def needs_rules(network):
    return not network.steady or bool(network.rules) or any(
        a.min_flow or a.fixed_cost for a in network.arcs
    ) or any(network.on_spec(p) == "each" for p in network.products)


def attach_rules(model, network, quantities, method):
    from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

    block = model.rules = pyo.Block()
    block.y, block.rows = pyo.VarList(domain=pyo.Binary), pyo.ConstraintList()
    limits, opened, feeding, cost = limits_of(network), {}, {}, 0
    for (a, b, t), flow in quantities.flow.items():
        arc = network.arc[a, b]
        each = b in network.products and network.on_spec(b) == "each"
        if network.steady and not (arc.min_flow or arc.fixed_cost or each):
            continue
        y = opened[a, b, t] = block.y.add()
        cost += arc.fixed_cost * y
        block.rows.add(flow <= limits.flow[a, b, t] * y)
        if arc.min_flow:
            block.rows.add(flow >= arc.min_flow * y)
        for q in network.qualities if each else ():
            span = limits.quality[a, q, t if network.steady else t - 1]
            for sign, limit, worst in zip((-1, 1), network.products[b].spec(q), span):
                if q in network.products[b].penalty or sign * (worst - limit) <= 0:
                    continue
                if a in network.supplies:
                    block.rows.add(y <= 0)
                    continue
                excess = quantities.excess(a, b, q, t, sign)
                big = 0 if quantities.by_amount else compute_bounds_on_expr(excess + 0 * y)[1]
                block.rows.add(excess <= big * (1 - y))
    for b in () if network.steady else network.tanks:
        for t in network.times:
            ins = [opened[k] for a in network.feeds[b] if (k := (a.source, b, t)) in opened]
            outs = [opened[k] for a in network.draws[b] if (k := (b, a.target, t)) in opened]
            if ins and outs:
                y = feeding[b, t] = block.y.add()
                [block.rows.add(x <= y) for x in ins], [block.rows.add(x <= 1 - y) for x in outs]
    return Switches(open=opened, feeding=feeding, cost=cost, binaries=list(block.y.values()))
