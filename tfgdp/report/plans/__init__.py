"""Blending plans: as text, as tables, and as a page with charts and a flow diagram."""
