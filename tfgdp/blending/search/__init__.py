"""What the strategies share: the best plan and bound, the repair of points, and local search."""
