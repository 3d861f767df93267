"""From the base's frames to committed rows."""
