"""Figures, the report and the dashboard. It imports nothing, since Matplotlib loads slowly."""
