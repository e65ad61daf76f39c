"""The tolerances and the limits on size that all of tfgdp shares, each with its reason.

A tolerance is relative to the numbers that are compared, and absolute where those are below 1.
"""

# A sum this small beside its parts is what floating-point subtraction leaves of 0.
CANCELLATION = 1e-14

# Two results of a short calculation that differ by less than this differ by rounding alone.
ROUNDING = 1e-12

# In the rule language, numbers this close are equal. It is also the tightest tolerance that
# solvers honour, so a repair asks them for it.
EQUALITY = 1e-9

# In a network, a flow or a stock this small counts as none.
NEGLIGIBLE_AMOUNT = 1e-7

# Solvers meet rows and integers to this by default, so a replay forgives a requirement as much.
FEASIBILITY = 1e-6

# A value this far from a limit is clear of it: ten times what a solver's tolerance could explain.
CLEARANCE = 1e-5

# The relative gap between an answer and its bound at which the answer is optimal, by default.
GAP = 1e-4

# Beside a coefficient this large, a solver's tolerances hide the rest of the row.
LARGE_COEFFICIENT = 1e9

# A bound past this can't serve a disjunction: a binary's rounding would outweigh its whole row.
LARGEST_BOUND = 1e13

# Solvers take any number from here up as infinite.
INFINITY = 1e20

# A binary may be off by a solver's tolerance. Times a coefficient this large, that is a whole unit.
LEAKING = 1 / FEASIBILITY
