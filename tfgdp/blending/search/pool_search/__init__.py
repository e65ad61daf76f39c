"""Heuristics that find good plans for a pooling problem. None of them proves a bound.

`arrays` holds the network as NumPy arrays, and `local_search` is the way in for the strategies.

- Successive linear programming: `descent`, from the starting points of `starts`.
- Simulated annealing: `annealing`, on the LP of `mode_lp`, whose columns come from `paths`.
- MILPs for fixed costs, minimum flows and site rules: `alternation`.

`paths` and `unpooled` also give relaxations, from which the strategies take their first bound.
"""
