"""The fit of one model: loaded from the project, and then run on any worker."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from motepilot.errors import InputError
from motepilot.formats import format_time
from motepilot.models import (
    FieldKind,
    FieldModel,
    FieldScores,
    LinkModel,
    LinkScores,
    fit_field,
    fit_links,
)
from motepilot.store import Project
from motepilot.store.counts import PacketCounts
from motepilot.store.flags import Flag
from motepilot.store.models import field_path
from motepilot.store.readings import flagged_sites
from motepilot.store.survey import good_readings
from motepilot.workflows.layout import Layout
from motepilot.workflows.modelling import _angles
from motepilot.workflows.modelling._findings import STUCK, left_out_warning
from motepilot.workflows.series import Series, load_series

_COINCIDENT_M = 1e-3
_END_OF_TIME = 2**63 - 1


@dataclass(frozen=True)
class FieldFit:
    channel: str
    sites: int
    times: int
    readings: int
    empty_sites: tuple[str, ...]
    """Sites with too few readings to learn from. The model still predicts there."""
    scores: FieldScores
    left_out: dict[str, int] = field(default_factory=dict)
    """By site, how many readings were flagged, wild or stuck, and so kept from the model."""


@dataclass(frozen=True)
class LinksFit:
    sites: int
    links: int
    empty_sites: tuple[str, ...]
    scores: LinkScores


@dataclass(frozen=True)
class Success:
    path: Path
    model: FieldModel | LinkModel
    summary: FieldFit | LinksFit
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Failure:
    channel: str
    reason: str

    def __str__(self) -> str:
        return f"{self.channel} cannot be fitted: {self.reason}"


def count_readings(
    project: Project, layout: Layout, channel: str, until: int | None
) -> NDArray[np.int64]:
    """For each site of the layout, how many of its readings are fit for a model."""
    by_site = good_readings(project, channel, _END_OF_TIME if until is None else until)
    return np.array([by_site[name] for name in layout.names])


@dataclass(frozen=True)
class FieldTask:
    path: Path
    layout: Layout
    sites: NDArray[np.intp]
    channel: str
    series: Series | None
    flagged: dict[Flag, dict[str, int]]
    kind: FieldKind | None
    until: int | None
    seed: int

    @classmethod
    def load(
        cls,
        project: Project,
        layout: Layout,
        channel: str,
        read: NDArray[np.bool_],
        kind: FieldKind | None,
        until: int | None,
        seed: int,
    ) -> Self:
        sites, path = _with_coincident(layout, read), field_path(project, channel)
        rows = layout.rows[sites]
        series = load_series(project, channel, rows, until=until) if len(rows) else None
        flagged = flagged_sites(project, [channel], until=until)
        return cls(path, layout, sites, channel, series, flagged, kind, until, seed)

    def run(self) -> Success | Failure:
        if (series := self.series) is None:
            before = "" if self.until is None else f" before {format_time(self.until)}"
            return Failure(self.channel, f"no site with a position has a usable reading{before}.")
        if _angles.is_angle(self.channel, series.values):
            return Failure(self.channel, _angles.REFUSAL)
        positions = self.layout.positions[self.sites]
        try:
            model = fit_field(
                positions, series.values, series.seconds, kind=self.kind, seed=self.seed
            )
        except InputError as error:
            return Failure(self.channel, str(error))

        names = [self.layout.names[site] for site in self.sites]
        causes = {flag.cause: by_site for flag, by_site in self.flagged.items()}
        for cause, counts in ("values far from all others", model.outliers), (STUCK, model.stuck):
            if counts is not None and counts.any():
                causes[cause] = {names[site]: int(counts[site]) for site in counts.nonzero()[0]}
        warnings = [*series.warnings]
        warnings += [left_out_warning(self.channel, "the fit", *cause) for cause in causes.items()]
        if model.scores.better_than_mean is False:
            warnings.append(
                f"{self.channel}: the model is no better than the mean. Sensors told nothing of "
                "other sites, so a plan for this channel is arbitrary. Put the motes closer, or "
                "collect for longer."
            )
        used = np.delete(self.sites, model.empty_sites)
        summary = FieldFit(
            self.channel,
            len(used),
            len(series.times),
            int(np.isfinite(series.values).sum()),
            _others(self.layout, used),
            model.scores,
            dict(sum(map(Counter, causes.values()), Counter[str]())),
        )
        return Success(self.path, model, summary, tuple(warnings))


@dataclass(frozen=True)
class LinksTask:
    path: Path
    layout: Layout
    packets: PacketCounts
    """Among the sites of the layout."""
    seed: int

    def run(self) -> Success:
        linked = self.packets.sites
        sites = _with_coincident(self.layout, np.isin(np.arange(len(self.layout.names)), linked))
        packets = self.packets.among(sites)
        received, sent = packets.received.toarray(), packets.sent.toarray()
        model = fit_links(self.layout.positions[sites], received, sent, seed=self.seed)
        links = int(np.count_nonzero(sent))
        summary = LinksFit(len(linked), links, _others(self.layout, linked), model.scores)
        return Success(self.path, model, summary)


def _with_coincident(layout: Layout, has_data: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The sites to fit. Candidates can be very many, so they stay out.

    Those at the very place of a site with data go in: a model tells such sites by their order.
    """
    distance, _ = KDTree(layout.positions[has_data]).query(layout.positions)
    return np.flatnonzero(distance <= _COINCIDENT_M)


def _others(layout: Layout, sites: NDArray[np.intp]) -> tuple[str, ...]:
    return tuple(layout.names[row] for row in np.delete(np.arange(len(layout.names)), sites))
