"""The rule language, from text to a program that can be run on numbers.

    text ─ parsing ─▶ syntax ─ checking ─▶ syntax + data ─ unrolling ─▶ program ─ interpreter ─▶ run

`syntax` holds the tree of a file as it is written, and `program` the tree once its data is bound
and its loops are unrolled. The `interpreter` defines what a rule file means: every answer from a
solver is checked by running the program on it.
"""
