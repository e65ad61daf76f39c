"""From a syntax tree and its data to a program, with loops unrolled and constants folded.

A loop's body is the same in every pass except for the members that its names stand for. So each
piece of syntax is analysed once, into a *template*: a function that takes those members and returns
the piece of program for that pass. A template raises an error only when it is called, so a test on
constants, such as `if t > 1`, can guard an index such as `x[t - 1]`.

| module | its job |
| --- | --- |
| `unroll` | statements |
| `declarations` | the members, values and bounds of sets, params and vars |
| `expressions`, `comparisons` | values and tests |
| `near_misses` | warnings for tests that a spelling keeps from holding |
| `functions`, `calls`, `built_ins` | calls, and the statements that they add |
| `references`, `entries` | names, indices and sets |
| `chosen` | members and text that depend on the inputs |
| `loops` | the passes of a `for` |
| `folding` | the program's nodes, with constants worked out |
| `templates` | what a template is given, and the count of its work |
| `scope`, `sets`, `assigned` | what is known at the current line |
"""
