"""Pyomo as a way in and a way out: reading and writing both models, and its own reformulations."""
