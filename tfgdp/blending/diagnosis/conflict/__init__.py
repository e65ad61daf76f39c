"""Why a network has no plan: the limits in conflict, and the least change that gives a plan.

`explanation` is the way in. `stated` lists the limits, `elastic` is the model in which each can be
waived or moved, and `mending` finds the least change.
"""
