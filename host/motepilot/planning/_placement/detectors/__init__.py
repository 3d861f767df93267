"""Exact solvers for a `Detection` whose tree costs nothing: outbreaks, or weighted coverage."""
