"""Commands that make plans."""
