"""All that tfgdp shows to a person or writes for another program.

There is a folder for each subject: `explain` and `export` for a model, `results` for the answer to
a rule file, `plans` for that of a network, and `studies` for many solves. They share the three
media: `terminal`, `html` and `json_output`.
"""
