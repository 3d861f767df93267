"""How a rig says no."""

from motepilot.errors import InputError


class RigLacksError(InputError):
    """This rig cannot do what was asked, though another might. With `--rig`, the test skips."""
