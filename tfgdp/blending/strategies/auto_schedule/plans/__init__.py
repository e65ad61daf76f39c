"""The algorithms that find plans for a schedule, and the steps that they share."""
