"""The model of one sensed channel over space and time."""
