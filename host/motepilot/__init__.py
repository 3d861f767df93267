"""Motepilot: from a pilot of Tmote Sky motes to the best permanent deployment."""
