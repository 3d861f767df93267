"""What the dashboard and the report ask about a project. Nothing here changes it."""
