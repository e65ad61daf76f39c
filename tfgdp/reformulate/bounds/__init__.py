"""Bounds on variables: as declared, within a term, and as the whole model implies them."""
