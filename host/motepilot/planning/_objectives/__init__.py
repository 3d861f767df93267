"""What a set of sensors is worth."""
