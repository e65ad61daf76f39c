"""The search for good plans of a steady state. It works in arrays, and proves nothing."""
