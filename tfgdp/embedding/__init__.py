"""Rules as a Pyomo Block inside a model of the user's own."""
