"""Everything that motes and the host say to each other. Nothing here does I/O."""
