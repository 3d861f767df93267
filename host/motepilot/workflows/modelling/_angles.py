"""Channels that are angles, which the field model would get wrong."""

import re

import numpy as np
from numpy.typing import NDArray

REFUSAL = (
    "it is an angle, which wraps: 359 and 1 are neighbours, and the model would put 180 between "
    "them. Import its sine and cosine as two channels."
)

_NAME = re.compile(r"(?<![a-z])(direction|dir|wdir|winddir\w*|wd|bearing|heading|azimuth)(?![a-z])")
_NEAR_THE_END = 10
_FEWEST_WRAPS = 3


def is_angle(channel: str, values: NDArray[np.float64]) -> bool:
    """By its name, or by (times, sites) `values` in degrees that wrap round.

    A lamp also leaps from end to end, but then rests at the same two values.
    """
    read = values[np.isfinite(values)]
    if not len(read) or read.min() < -180 or read.max() > 360:
        return False
    if _NAME.search(channel.lower()):
        return bool(np.abs(read).max() > 1)  # else it is the sine or the cosine that was asked for
    if not 360 - _NEAR_THE_END <= np.ptp(read) <= 360 or read.min() // _NEAR_THE_END not in (
        0,
        -18,
    ):
        return False
    steps = np.abs(np.diff(values, axis=0))
    wraps, half_turns = int(np.sum(steps > 270)), int(np.sum((steps > 135) & (steps < 225)))
    resting = np.unique(read, return_counts=True)[1].max() > len(read) / 4
    return bool(wraps >= max(_FEWEST_WRAPS, 2 * half_turns) and not resting)
