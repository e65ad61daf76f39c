"""Plans: the replay that judges every one, and plans in files."""
