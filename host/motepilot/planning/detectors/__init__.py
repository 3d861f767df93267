"""Placing sensors for a `Detection`: outbreaks, or weighted coverage.

`choice.best_choice` is the exact solver, and `planner` what `place` calls.
"""
