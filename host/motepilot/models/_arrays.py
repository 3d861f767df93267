"""Array types, and the checks that turn a caller's values into arrays or a clear refusal."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from motepilot.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def as_floats(
    name: str, values: ArrayLike, shape: tuple[int | None, ...], *, gaps: bool = False
) -> Floats:
    """Copy `values`, which must have `shape` (None is any length). With `gaps`, NaN is allowed."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from error
    if array.ndim != len(shape) or any(
        wanted not in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
    ):
        expected = ", ".join("any" if length is None else str(length) for length in shape)
        raise InputError(f"{name} has shape {array.shape}. Give an array of shape ({expected}).")
    bad = np.isinf(array) if gaps else ~np.isfinite(array)
    if bad.any():
        index = np.argwhere(bad)[0].tolist()
        remedy = "Mark a gap with NaN." if gaps else "Give finite numbers."
        raise InputError(f"{name}{index} is {array[bad][0]}. {remedy}")
    return array


def as_positions(positions: ArrayLike, *, like: Floats | None = None) -> Floats:
    """Check 2-D or 3-D positions; `like` holds the positions that a model was fitted on."""
    array = as_floats("positions", positions, (None, None if like is None else like.shape[1]))
    if len(array) == 0 or array.shape[1] not in (2, 3):
        raise InputError(
            f"positions has shape {array.shape}. Give one row a site: x, y and optionally z."
        )
    return array


def as_times(times: ArrayLike | None, count: int | None = None) -> Floats | None:
    """Check Unix seconds. Dates are refused, since NumPy would count them in its own unit."""
    if times is None:
        return None
    seconds = as_floats("times", times, (count,))
    if np.asarray(times).dtype.kind == "M":
        raise InputError("times holds dates. Give Unix seconds.")
    return seconds


def as_rising_times(times: ArrayLike, count: int) -> Floats:
    seconds = as_times(times, count)
    if seconds is None:
        raise InputError("times is None. Give the time of each row in Unix seconds.")
    if len(back := np.flatnonzero(np.diff(seconds) <= 0)):
        raise InputError(
            f"times[{back[0] + 1}] is no later than the one before. Give one row a time, in order."
        )
    return seconds


def as_rows(name: str, rows: ArrayLike, count: int | None = None) -> Indices:
    """Check row numbers: whole, each named once, and below `count`."""
    numbers = as_floats(name, rows, (None,))
    whole = (numbers >= 0) & (numbers < (np.inf if count is None else count)) & (numbers % 1 == 0)
    if np.asarray(rows).dtype == bool or not whole.all():
        limit = "from 0" if count is None else f"0 to {count - 1}"
        raise InputError(f"{name} must hold row numbers, {limit}.")
    if len(np.unique(numbers)) < len(numbers):
        raise InputError(f"{name} names a row twice. Name each once.")
    return numbers.astype(np.intp)


def root_mean_square(errors: Floats) -> float:
    """NaN entries are left out."""
    return float(np.sqrt(np.nanmean(np.square(errors))))
