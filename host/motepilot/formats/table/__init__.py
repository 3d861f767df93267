"""The one reader of tables: from a file to its header, and to columns of text and numbers."""
