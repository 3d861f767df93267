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


def root_mean_square(errors: Floats) -> float:
    """NaN entries are left out."""
    return float(np.sqrt(np.nanmean(np.square(errors))))
