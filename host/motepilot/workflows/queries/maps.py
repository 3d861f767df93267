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
from motepilot.workflows.project.floor import load_floor
from motepilot.workflows.queries.history import sample_history

Floats = NDArray[np.float64]

_FRAMES = 49
_CELLS = 600
_MARGIN = 0.06
_AT_A_SITE_M = 0.001


@dataclass(frozen=True)
class Raster:
    """Cells over the sites and a margin. Values run along x first, from the least y."""

    x: float
    y: float
    width: float
    height: float
    columns: int
    rows: int

    @classmethod
    def over(cls, project: Project, layout: Layout) -> Self:
        plane = layout.positions[:, :2]
        margin = _MARGIN * np.ptp(plane, axis=0).max() or 1.0
        low, high = plane.min(axis=0) - margin, plane.max(axis=0) + margin
        if floor := load_floor(project):  # the margin ends where the picture does
            known = np.vstack([plane, np.reshape(floor.extent, (2, 2))])
            low, high = np.maximum(low, known.min(axis=0)), np.minimum(high, known.max(axis=0))
        size = high - low
        columns, rows = np.ceil(size / np.sqrt(size.prod() / _CELLS)).astype(int).tolist()
        (x, y), (width, height) = low.tolist(), size.tolist()
        return cls(x, y, width, height, columns, rows)

    def centres(self) -> Floats:
        rows, columns = np.divmod(np.arange(self.rows * self.columns), self.columns)
        cell = self.width / self.columns, self.height / self.rows
        return np.asarray((np.column_stack([columns, rows]) + 0.5) * cell + (self.x, self.y))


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
) -> FieldMap:
    """The field at evenly spaced times up to the newest, from the sites in `using` or from all."""
    channel, layout = choose_channel(project, channel), load_layout(project)
    model, raster = load_field(project, channel, layout), Raster.over(project, layout)
    times = sample_history(project, channel, hours=hours, most=_FRAMES).times
    placed = None if using is None else [site for site in using if site in layout.names]
    cells = _at_usual_height(layout, raster.centres())
    frames = field_frames(project, channel, times, cells, using=placed)
    values = frames.point_mean, frames.point_sd, frames.readings
    return FieldMap(channel, model.scores, raster, frames.times, *values, frames.sensors)


def map_links(project: Project, x: float, y: float) -> LinkMap:
    """Between this point, or the site that stands there, and every cell and site."""
    layout = load_layout(project)
    model, raster = load_links(project, layout), Raster.over(project, layout)
    points = _at_usual_height(layout, np.vstack([raster.centres(), (x, y)]))
    positions = np.vstack([layout.positions, points])
    origin = int(np.argmax(np.linalg.norm(positions[:, :2] - (x, y), axis=1) < _AT_A_SITE_M))
    both = model.predict(positions, at=origin).probability
    worse = np.minimum(both[origin], both[:, origin])
    sites = dict(zip(layout.names, worse.tolist(), strict=False))
    return LinkMap(model.scores, raster, worse[len(sites) : -1], sites)


def _at_usual_height(layout: Layout, points: Floats) -> Floats:
    """(m, 2) points as positions like the sites': at their median height, if they have one."""
    heights = np.tile(np.median(layout.positions[:, 2:], axis=0), (len(points), 1))
    return np.hstack([points, heights])
