"""Sites: a place together with an identity, since two motes at one place still differ."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform

from motepilot.models._arrays import Floats, Indices, Mask

_SAME_PLACE_M = 1e-4
_FOLDS = 5


@dataclass(frozen=True)
class PlacedSites:
    positions: Floats
    ids: Indices

    @classmethod
    def numbered(cls, positions: Floats) -> Self:
        return cls(positions, np.arange(len(positions)))

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, which: Indices | Mask | slice) -> "PlacedSites":
        return PlacedSites(self.positions[which], self.ids[which])


def identify(positions: Floats, known: Floats) -> PlacedSites:
    """Give each position the index of the known site there, or else a new id past those indices.

    Each known site is claimed once, so sites that coincide are matched in their order.
    """
    ids = len(known) + np.arange(len(positions))
    claimed: set[int] = set()
    tree = KDTree(known)
    for row in np.flatnonzero(tree.query(positions)[0] <= _SAME_PLACE_M):
        free = sorted(set(tree.query_ball_point(positions[row], _SAME_PLACE_M)) - claimed)
        if free:
            match = free[np.linalg.norm(known[free] - positions[row], axis=1).argmin()]
            ids[row] = match
            claimed.add(match)
    return PlacedSites(positions, ids)


def spacing_and_extent(positions: Floats) -> tuple[float, float]:
    """The usual distance to a neighbour, and the longest distance. Both 1 for a single place."""
    distances = squareform(pdist(positions))
    apart = distances > _SAME_PLACE_M
    if not apart.any():
        return 1.0, 1.0
    nearest = np.where(apart, distances, np.inf).min(axis=1)
    return float(np.median(nearest[np.isfinite(nearest)])), float(distances.max())


def site_folds(count: int, rng: np.random.Generator) -> list[Mask]:
    """Masks that together leave out each of `count` sites once."""
    fold = rng.permutation(count) % _FOLDS
    return [fold == number for number in range(min(_FOLDS, count))]
