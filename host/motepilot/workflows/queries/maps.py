"""What the fitted models expect all over the floor: the field, and the links from one point."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from motepilot.models import FieldScores, LinkScores
from motepilot.store import Project
from motepilot.workflows.fitted import choose_channel, load_field, load_links
from motepilot.workflows.layout import Layout, load_layout
from motepilot.workflows.modelling.frames import field_frames
from motepilot.workflows.modelling.history import SensorHistory
from motepilot.workflows.project.building import load_floors
from motepilot.workflows.project.floor import load_floor
from motepilot.workflows.queries.history import sample_history

Floats = NDArray[np.float64]

_FRAMES = 49
_CELLS = 600
_MARGIN = 0.06
_AT_A_SITE_M = 0.001
_LATE_EPOCHS = 12  # readings can be this long on their way
_FULL_SHARE = 0.8


@dataclass(frozen=True)
class Raster:
    """Cells over the sites and a margin. Values run along x first, then y, then the floors."""

    x: float
    y: float
    width: float
    height: float
    columns: int
    rows: int
    heights: tuple[float, ...]
    """Of the cells, on each floor."""

    @classmethod
    def over(cls, project: Project, layout: Layout) -> Self:
        plane = layout.positions[:, :2]
        margin = _MARGIN * np.ptp(plane, axis=0).max() or 1.0
        low, high = plane.min(axis=0) - margin, plane.max(axis=0) + margin
        heights = load_floors(project).heights
        if floor := load_floor(project):  # the margin ends where the picture does
            known = np.vstack([plane, np.reshape(floor.extent, (2, 2))])
            low, high = np.maximum(low, known.min(axis=0)), np.minimum(high, known.max(axis=0))
        size = high - low
        columns, rows = (
            np.ceil(size / np.sqrt(size.prod() * len(heights) ** 0.5 / _CELLS)).astype(int).tolist()
        )
        (x, y), (width, height) = low.tolist(), size.tolist()
        return cls(x, y, width, height, columns, rows, heights)

    def centres(self) -> Floats:
        """(cells, 3)"""
        rows, columns = np.divmod(np.arange(self.rows * self.columns), self.columns)
        cell = self.width / self.columns, self.height / self.rows
        plane = (np.column_stack([columns, rows]) + 0.5) * cell + (self.x, self.y)
        return np.vstack([np.insert(plane, 2, height, axis=1) for height in self.heights])


@dataclass(frozen=True)
class FieldMap:
    channel: str
    scores: FieldScores
    raster: Raster
    times: NDArray[np.int64]
    mean: Floats
    """(times, cells), as is `sd`."""
    sd: Floats
    readings: Floats
    """(times, sites): those that the map is made from."""
    sites: tuple[str, ...]
    all_sites: tuple[str, ...]
    site_mean: Floats
    """(times, all sites), as is `site_sd`: what `predict` gives."""
    site_sd: Floats
    newest_full: int
    """The last frame whose readings are not still on their way."""


@dataclass(frozen=True)
class LinkMap:
    """The probability that a packet arrives, in the worse direction."""

    scores: LinkScores
    raster: Raster
    probability: Floats
    sites: dict[str, float]


def map_field(
    project: Project,
    channel: str | None = None,
    *,
    using: Sequence[str] | None = None,
    hours: float | None = None,
    rough: bool = False,
) -> FieldMap:
    """The field at evenly spaced times up to the newest, from the sites in `using` or from all.

    A `rough` one is made from the readings of those times alone, and is several times quicker.
    """
    channel, layout = choose_channel(project, channel), load_layout(project)
    times = sample_history(project, channel, hours=hours, most=_FRAMES).times
    placed = None if using is None else [site for site in using if site in layout.names]
    return _field_map(project, channel, layout, times, placed, rough)


def map_field_now(project: Project, channel: str | None = None) -> FieldMap:
    """One frame: the newest for which the readings have arrived."""
    channel, layout = choose_channel(project, channel), load_layout(project)
    hours = _LATE_EPOCHS * SensorHistory.of(project, channel, layout, None).epoch_ms / 3.6e6
    recent = sample_history(project, channel, hours=hours, most=_LATE_EPOCHS + 1)
    full = _newest_full(recent.values.T)
    return _field_map(project, channel, layout, recent.times[full : full + 1], None)


def map_links(
    project: Project, x: float, y: float, floor: int = 1, site: str | None = None
) -> LinkMap:
    """Between every cell and site and this point, or the site that stands there on that floor."""
    layout, building = load_layout(project), load_floors(project)
    building.check(floor)
    model, raster = load_links(project, layout), Raster.over(project, layout)
    points = np.vstack([raster.centres(), (x, y, building.heights[floor - 1])])
    positions = np.vstack([layout.positions, points[:, : layout.positions.shape[1]]])
    is_there = np.linalg.norm(positions[:, :2] - (x, y), axis=1) < _AT_A_SITE_M
    origin = int(np.argmax(is_there & (building.floors_of(positions) == floor)))
    if site is not None:
        [origin] = layout.indices([site], "the links")
    both = model.predict(positions, at=origin).probability
    worse = np.minimum(both[origin], both[:, origin])
    sites = dict(zip(layout.names, worse.tolist(), strict=False))
    return LinkMap(model.scores, raster, worse[len(sites) : -1], sites)


def _field_map(
    project: Project,
    channel: str,
    layout: Layout,
    times: NDArray[np.int64],
    using: Sequence[str] | None,
    rough: bool = False,
) -> FieldMap:
    raster = Raster.over(project, layout)
    cells = raster.centres()[:, : layout.positions.shape[1]]
    frames = field_frames(project, channel, times, cells, using=using, rough=rough)
    return FieldMap(
        channel=channel,
        scores=load_field(project, channel, layout).scores,
        raster=raster,
        times=frames.times,
        mean=frames.point_mean,
        sd=frames.point_sd,
        readings=frames.readings,
        sites=frames.sensors,
        all_sites=frames.sites,
        site_mean=frames.mean,
        site_sd=frames.sd,
        newest_full=_newest_full(frames.readings),
    )


def _newest_full(readings: Floats) -> int:
    """The last row of (times, sites) that has about as many readings as those before it."""
    counts = np.isfinite(readings).sum(axis=1)
    if not len(counts):
        return 0
    return int(np.flatnonzero(counts >= _FULL_SHARE * np.median(counts[-_LATE_EPOCHS:]))[-1])
