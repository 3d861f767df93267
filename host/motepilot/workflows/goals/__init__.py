"""Plans for a goal in the user's terms, and whether a plan keeps its promise."""
