"""Figures."""

from motepilot.report.floor_plan import Deployment, draw_deployments

__all__ = ["Deployment", "draw_deployments"]
