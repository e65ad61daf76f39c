"""Read and write networks, change their entries, and generate made-up ones.

`network_files` is the way in. Every format passes through a *document*: the dicts and lists that a
TOML or JSON file holds. `document` picks the reader for one, and the `workbook` modules convert
sheets to and from one.
"""
