"""The floors of a building: which sites stand on which, and what lies under a map of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.store.floor import Extent, load_levels, save_levels
from motepilot.store.sites import Site, load_projection, load_sites

_LEAST_GAP_M = 2.0  # between the highest site of one floor and the lowest of the next
_MOST_SPREAD_M = 3.0  # among the heights on one floor
_WIDEST_M = 1000.0


@dataclass(frozen=True)
class Floor:
    """A floor's picture."""

    path: Path
    """Always a PNG, whatever the user gave."""
    extent: Extent
    """In the metres of `Layout.positions`."""


@dataclass(frozen=True)
class Building:
    """Floors are counted from 1, upwards. Sites out of doors are all on floor 1."""

    starts: tuple[float, ...] = ()
    """The heights at which the second floor and those above it begin."""
    heights: tuple[float, ...] = (0.0,)
    """For each floor, how high its sites usually are."""
    pictures: Mapping[int, Floor] = field(default_factory=dict)
    projection: str | None = None
    """If the sites were given in degrees."""

    @classmethod
    def around(cls, positions: ArrayLike, levels: Sequence[float] = ()) -> Self:
        """`levels` are the heights of the floors. Without them, the sites' own heights tell."""
        points = np.asarray(positions, dtype=float)
        points = points[np.isfinite(points).all(axis=1)]
        if not len(points) or points.shape[1] < 3:
            return cls()
        starts = tuple(levels[1:]) if levels else _guessed_starts(points)
        floors = np.digitize(points[:, 2], starts)
        groups = [points[floors == index, 2] for index in range(len(starts) + 1)]
        heights = (np.median(z) if len(z) else levels[n] for n, z in enumerate(groups))
        return cls(starts, tuple(map(float, heights)))

    @property
    def floors(self) -> range:
        return range(1, len(self.heights) + 1)

    def floor_at(self, height: float | None) -> int:
        return int(np.digitize(height or 0.0, self.starts)) + 1

    def floors_of(self, positions: ArrayLike) -> NDArray[np.int64]:
        heights = np.asarray(positions, dtype=float)[:, 2:].sum(axis=1)
        return np.asarray(np.digitize(heights, self.starts) + 1)

    def check(self, floor: int) -> None:
        if floor not in self.floors:
            raise InputError(
                f"there is no floor {floor}: the sites' heights make {len(self.floors)}, counted "
                "from 1.\nGive heights in the sites file, or the floors' with `floor --levels`."
            )


def load_floors(project: Project) -> Building:
    """Without the pictures, which take a moment to check and may be damaged."""
    found = Building.around(_positions(load_sites(project)), load_levels(project))
    return Building(found.starts, found.heights, {}, load_projection(project))


def set_levels(project: Project, levels: Sequence[float]) -> list[list[str]]:
    """Say at what height each floor lies, and return the sites of each.

    With no levels, the sites' heights tell again.
    """
    if not np.isfinite(levels).all() or any(low >= high for low, high in pairwise(levels)):
        raise InputError("--levels must rise from floor to floor.\nWrite it like --levels 0,3.2.")
    if len(levels) > 1 and all(site.z is None for site in load_sites(project)):
        raise InputError(
            f"{project.path}: no site has a height, so none can be put on a floor.\n"
            "Add a column z to the sites file, and give it to `motepilot import --sites`."
        )
    save_levels(project, levels)
    building, placed = load_floors(project), [s for s in load_sites(project) if s.x is not None]
    return [[s.name for s in placed if building.floor_at(s.z) == n] for n in building.floors]


def _positions(sites: Sequence[Site]) -> NDArray[np.float64]:
    rows = [(site.x, site.y, site.z or 0.0) for site in sites if site.x is not None]
    return np.array(rows, dtype=float).reshape(-1, 3)


def _guessed_starts(points: NDArray[np.float64]) -> tuple[float, ...]:
    """Sites on floors lie in thin layers, mostly of several. Those on a hillside do not."""
    heights = np.sort(points[:, 2])
    layers = np.split(heights, np.flatnonzero(np.diff(heights) >= _LEAST_GAP_M) + 1)
    if (
        np.ptp(points[:, :2], axis=0).max() > _WIDEST_M
        or max(map(np.ptp, layers)) > _MOST_SPREAD_M
        or len(layers) > max(len(heights) / 2, 2)
    ):
        return ()
    return tuple(float(below[-1] + above[0]) / 2 for below, above in pairwise(layers))
