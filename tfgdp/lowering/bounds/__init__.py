"""What is known of the range of each value, while the rules are lowered and at the end."""
