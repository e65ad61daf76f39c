"""Exact steps that make the lowered model smaller, linear, or better scaled."""
