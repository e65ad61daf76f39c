"""Networks in files, and networks that are changed or generated."""
