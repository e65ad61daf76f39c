"""Tests and branches as rows, clauses and disjunctions."""
