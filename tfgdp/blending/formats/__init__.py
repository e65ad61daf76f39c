"""Networks and plans in files."""
