"""The arrays and sets that planners work on."""

from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
#: Sites in rising order.
Sensors = tuple[int, ...]
Edges = tuple[tuple[int, int], ...]

#: In place of a site. As an index it picks a table's last row or column.
NOBODY = -1
# Relative. A figure that was computed in another order still meets a quota or budget equal to it.
ROUNDING = 1e-11
_TILE = 192


def changed(sensors: Sensors, leaving: int, joining: int) -> Sensors:
    return tuple(sorted({*sensors, joining} - {leaving, NOBODY}))


def union(slots: Iterable[Iterable[int]]) -> Sensors:
    return tuple(sorted({site for sensors in slots for site in sensors}))


def ranges(first: NDArray[np.integer], last: NDArray[np.integer]) -> Indices:
    """Join `range(first[i], last[i])` for all i."""
    counts = last - first
    return np.asarray(np.repeat(last - counts.cumsum(), counts) + np.arange(counts.sum()))


def tiles(size: int) -> Iterator[tuple[slice, slice]]:
    """Cover a matrix's upper triangle with squares that, with their mirror images, fit a cache."""
    spans = [slice(start, start + _TILE) for start in range(0, size, _TILE)]
    return combinations_with_replacement(spans, 2)


def correlations(covariance: Floats) -> Floats:
    """Scale a covariance, or each of a stack, to a variance of 1."""
    spread = np.sqrt(covariance.diagonal(axis1=-2, axis2=-1))
    return np.asarray(covariance / (spread[..., np.newaxis] * spread[..., np.newaxis, :]))
