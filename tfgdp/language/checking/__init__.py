"""Checks that need no data: `names` finds errors, and `usage` finds likely slips."""
