"""Making plans, from a project or from files."""
