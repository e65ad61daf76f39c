"""Checks that need no data: `names` and `expressions` find errors, and `usage` likely slips."""
