"""From a syntax tree and its data to a program: loops unrolled and constants folded."""
