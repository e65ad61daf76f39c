"""Comparisons of methods, and sweeps over scenarios, as text and as JSON."""
