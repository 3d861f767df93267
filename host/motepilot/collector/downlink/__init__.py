"""From the host to the motes: commands, and requests for missing readings."""
