"""The algorithms that bound the profit of a schedule, and their cuts."""
