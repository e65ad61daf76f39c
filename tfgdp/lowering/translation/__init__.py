"""The walk through a program: its statements, its expressions and their nonlinear operations."""
