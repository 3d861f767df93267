"""Fitting a project's models, and what they predict."""
