"""Plans: the replay that checks each one, the figures derived from it, and plans in files."""
