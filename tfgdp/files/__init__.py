"""Text, documents and tables, read as people save them and written without loss."""
