"""The commands that plan for a goal, and test a plan on stored readings."""
