"""Paths and trees in the graph of radio links."""
