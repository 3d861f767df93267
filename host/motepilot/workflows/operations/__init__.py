"""Keeping a deployment running: its health, alerts, backups and repairs."""
