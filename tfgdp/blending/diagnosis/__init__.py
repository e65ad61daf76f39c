"""Explain a network: limits in conflict, flows with no limit, likely mistakes, shadow prices."""
