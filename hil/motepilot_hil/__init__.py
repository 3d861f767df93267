"""Rigs: motes for tests and demos."""
