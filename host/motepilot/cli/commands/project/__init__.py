"""Commands on a project's files."""
