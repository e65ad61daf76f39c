"""The two models in the middle of tfgdp, as plain data with no Pyomo in them.

Rule files, networks and Pyomo models are all read into a `disjunctive.DisjunctiveModel`. A
reformulation turns its disjunctions into rows, and `algebraic.AlgebraicModel` holds those as
arrays for a solver. Each variable and row keeps its `sources.Source`.
"""
