"""Starting a project, and moving files into it and out of it."""
