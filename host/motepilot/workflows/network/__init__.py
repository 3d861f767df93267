"""The steps that involve motes: flashing, collecting, pushing a plan and checking on it."""
