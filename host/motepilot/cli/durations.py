"""Options that give a length of time."""

import math
from typing import Annotated

import typer

from motepilot.errors import InputError

Epoch = Annotated[
    int | None, typer.Option(metavar="SECONDS", help="Time between readings, 1 to 3600.")
]


def positive(value: float | None, option: str) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"{option} is {value:g}.\nGive a number above 0.")
    return value
