"""From a Pyomo GDP model to an algebraic one. Importing this package does not import Pyomo."""

METHODS = ("true-false", "bigm", "hull", "auto")
