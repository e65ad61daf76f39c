"""The result of solving or running a rule file: as text, as a page, and in a notebook."""
