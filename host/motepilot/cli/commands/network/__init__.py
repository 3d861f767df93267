"""Commands that involve motes."""
