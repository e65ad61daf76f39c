"""What a rule file becomes: its disjunction tree, its bounds, and the rows of each method."""
