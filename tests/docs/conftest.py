from tests.cli.conftest import motepilot

__all__ = ["motepilot"]
