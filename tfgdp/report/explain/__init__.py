"""What a rule file becomes: its disjunction tree, its bounds, and the rows of each method.

`document` turns the compiled model into plain records, which are printed as JSON or by `text`.
`latex` writes the same model in bracket notation. Both name the variables by `labels`.
"""
