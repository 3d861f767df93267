"""Candidate sites on a grid inside an outline."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from motepilot.errors import InputError
from motepilot.planning._core import validation as checked
from motepilot.planning._core.arrays import Floats

if TYPE_CHECKING:
    from shapely import Geometry

#: Planners hold dense matrices, and take cubic time to set up.
MOST_CANDIDATES = 2000
# A thin or slanting outline fills little of its bounding box.
_MOST_CELLS = 1_000_000
# In spacings. It keeps a side that is a whole number of them from gaining a row by rounding.
_SLACK = 1e-3
# In spacings. A site that is nearer than this to a point of the grid stands in for it.
_NEAR = 0.25


def candidate_grid(outline: "Geometry", spacing: float, sites: ArrayLike = ()) -> Floats:
    """Return the (n, 2) points of a square grid, centred on `outline`, that lie inside it.

    Points close to one of `sites` are left out, so asking again with the result adds nothing.
    """
    import shapely  # Few plans need it.

    checked.number("The grid's spacing", spacing, "positive")
    low, high = shapely.bounds(outline).reshape(2, 2)
    counts = np.maximum(np.ceil((high - low) / spacing - _SLACK), 1)
    too_many = InputError(
        f"A grid of {spacing:g} has more than {MOST_CANDIDATES} points in the outline. Widen it."
    )
    if not counts.prod() <= _MOST_CELLS:
        raise too_many
    cells = np.indices(counts.astype(int).tolist()).reshape(2, -1).T
    points = (low + high) / 2 + (cells - (counts - 1) / 2) * spacing
    points = points[shapely.contains_xy(outline, points[:, 0], points[:, 1])]
    if len(points) > MOST_CANDIDATES:
        raise too_many
    if not len(points):
        raise InputError(f"No point of a grid of {spacing:g} lies in the outline. Narrow it.")
    if (known := checked.floats("sites", sites)).size:
        points = points[KDTree(known[:, :2]).query(points)[0] > _NEAR * spacing]
    return np.asarray(points)
