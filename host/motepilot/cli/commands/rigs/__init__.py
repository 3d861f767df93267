"""Commands that run emulated motes."""
