"""How a long workflow tells its caller where it is."""

from collections.abc import Callable

Progress = Callable[[str, float | None], None]
"""Takes what is being done and, if it is known, how much of it (0 to 1) is finished."""


def silent(stage: str, fraction: float | None) -> None:
    """The default: nobody is watching."""
