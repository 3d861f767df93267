"""The commands that keep a deployment running."""
