"""From text to a syntax tree: `tokens`, then `lines` and `blocks`, then `lalr` with `builder`."""
