"""Shadow prices: what each binding limit is worth, with a plan's yes-or-no decisions fixed.

`near_plan` linearizes the network at the plan, and `steps` prices its limits on that model.
"""
