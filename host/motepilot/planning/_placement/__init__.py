"""Choosing sensors, relays and a tree."""
