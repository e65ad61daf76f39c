"""From a disjunctive model to a flat one, which has rows alone. Nothing here imports Pyomo.

Each method is a module with a function `reformulate(model)`, and an entry in `compile.METHODS`.
What the methods share is in `bounds`, `logic`, `repeats` and `flat_model`.
"""
