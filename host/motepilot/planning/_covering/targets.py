"""Which site sees which target, for points and for regions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.spatial import KDTree

from motepilot.errors import InputError
from motepilot.planning._core import validation as checked
from motepilot.planning._core.arrays import Floats
from motepilot.resources import require_memory

if TYPE_CHECKING:
    from shapely import Geometry

Shapes: TypeAlias = "Geometry | Sequence[Geometry]"

# A point at exactly the radius is within it, also after rounding, as on a grid of 0.1 m.
_SLACK = 1 + 1e-9
_BYTES_PER_PAIR = 100


@dataclass(frozen=True)
class Coverage:
    matrix: "sparse.csr_array[np.bool_]"
    """(sites, targets), true where the site sees the target."""
    weights: Floats
    """Of each target. A cell of a region weighs its area, times the region's weight."""
    points: Floats
    """(targets, 2): each target, or a point on the border of each cell."""


def coverage(
    positions: ArrayLike,
    radius: float,
    *,
    targets: ArrayLike | None = None,
    region: "Shapes | None" = None,
    weights: ArrayLike | None = None,
) -> Coverage:
    """Find what a disc of `radius` around each of (n, 2) `positions` holds. Heights are ignored.

    Give (m, 2) `targets`, or a `region`: a Shapely polygon or several, of which a later one
    overrules an earlier where they overlap. `weights` has one number for each target or polygon.
    A region's targets are its cells, the parts that the same discs cover, and what none covers.
    """
    centres = checked_plane("positions", positions)[:, :2]
    radius = checked.number("The sensing radius", radius, "positive")
    weights = 1.0 if weights is None else weights
    if targets is not None and region is None:
        points = checked_plane("targets", targets)[:, :2]
        amounts = checked.amounts("weights", weights, len(points))
        return Coverage(within(centres, points, radius), amounts, points)
    if region is not None and targets is None:
        return _of_regions(centres, radius, region, weights)
    raise InputError("It is not clear what to cover. Give either targets or a region.")


def within(centres: Floats, points: Floats, radius: float) -> "sparse.csr_array[np.bool_]":
    """Return (centres, points), true where the two are at most `radius` apart."""
    first, second = KDTree(centres), KDTree(points)
    count = int(first.count_neighbors(second, radius * _SLACK))
    require_memory(
        count * _BYTES_PER_PAIR,
        f"holding {count:,} pairs that lie within {radius:g} m of each other",
        "Give fewer sites or targets, or a smaller radius.",
    )
    pairs = first.sparse_distance_matrix(second, radius * _SLACK, output_type="ndarray")
    marks = np.ones(len(pairs), dtype=bool)
    return sparse.csr_array((marks, (pairs["i"], pairs["j"])), shape=(len(centres), len(points)))


def checked_plane(name: str, points: ArrayLike) -> Floats:
    array = checked.points(name, points)
    if array.shape[1] not in (2, 3) or not len(array):
        raise InputError(f"The shape of the {name} is {array.shape}. Give rows of x and y.")
    return array


def _of_regions(centres: Floats, radius: float, region: Shapes, weights: ArrayLike) -> Coverage:
    import shapely  # Slow to load, and points do not need it.

    from motepilot.planning._covering.arrangement import cells

    shapes = np.atleast_1d(np.array(region, dtype=object))
    polygons = (shapely.Polygon, shapely.MultiPolygon)
    if not all(isinstance(shape, polygons) and shape.is_valid for shape in shapes):
        raise InputError("The region is not a valid polygon. Give one whose sides do not cross.")
    densities = checked.amounts("weights", weights, len(shapes))
    by_density: dict[float, list[Geometry]] = {}
    for index, density in enumerate(densities):
        others = shapes[index + 1 :][densities[index + 1 :] != density]
        by_density.setdefault(density, []).append(shapes[index] - shapely.union_all(others))
    merged = {density: shapely.union_all(pieces) for density, pieces in by_density.items()}
    if not (merged := {density: shape for density, shape in merged.items() if shape.area > 0}):
        raise InputError("The region has no area. Give a polygon.")
    discs, areas, points = zip(*(cells(centres, radius, at) for at in merged.values()), strict=True)
    amounts = np.concatenate([density * each for density, each in zip(merged, areas, strict=True)])
    return Coverage(sparse.csr_array(sparse.hstack(discs)), amounts, np.vstack(points))
