"""A project's data as rows, in the forms that an import reads."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from motepilot.formats import format_time
from motepilot.formats.readings import as_asked, written_name
from motepilot.formats.sites.coordinates import looks_like_degrees
from motepilot.store import Project
from motepilot.store.links import link_totals, stream_receptions
from motepilot.store.readings import channel_ids, count_flagged, stream_readings
from motepilot.store.sites import load_projection, load_sites
from motepilot.wording import counted
from motepilot.workflows.series import check_period, known_channel


@dataclass(frozen=True)
class Rows:
    """A table whose rows may come straight from the database: go through them once, and soon."""

    header: tuple[str, ...]
    rows: Iterable[Sequence[Any]]
    warnings: tuple[str, ...] = ()


def export_sites(project: Project) -> Rows:
    """In degrees if they came in degrees. A site with no position has empty cells."""
    sites = load_sites(project)
    axes = ["x", "y"] if load_projection(project) is None else ["latitude", "longitude"]
    if any(site.z is not None for site in sites):
        axes.append("z")
    plane = np.array([(site.x, site.y) for site in sites if site.x is not None])
    doubtful = axes[0] == "x" and looks_like_degrees(plane)
    titles = [f"{axis} (m)" for axis in axes] if doubtful else axes
    return Rows(("site", *titles), [(s.name, *(getattr(s, axis) for axis in axes)) for s in sites])


def export_readings(
    project: Project,
    *,
    channel: str | None = None,
    since: int | None = None,
    until: int | None = None,
) -> Rows:
    """A row for each time and site that has a value. A failed read is an empty cell.

    A `channel` that is asked for by another of its names comes under that name, and in its unit.
    """
    check_period(since, until)
    channels = list(channel_ids(project)) if channel is None else [known_channel(project, channel)]
    warnings = []
    if flagged := count_flagged(project, channels, since, until):
        warnings.append(
            f"the export has {counted(flagged, 'flagged reading')} that fits leave out."
        )
    rows = stream_readings(project, channels, since, until)
    if channel is not None and channels[0] not in (channel, written_name(channel)):
        rows, channels = _as_asked(rows, channels[0], channel), [written_name(channel)]
    return Rows(("time", "site", *channels), _with_iso_times(rows), tuple(warnings))


def export_links(project: Project, *, since: int | None = None, until: int | None = None) -> Rows:
    """Each measured pair's reception rate over all sources, with the counts if any are known."""
    check_period(since, until)
    totals = link_totals(project, since, until)
    header = ("sender", "receiver", "probability", "received", "sent")
    if all(sent is None for *_, sent in totals):
        return Rows(header[:3], [row[:3] for row in totals])
    return Rows(header, totals)


def export_receptions(
    project: Project, *, since: int | None = None, until: int | None = None
) -> Rows:
    """A row for each packet and listener, collected or imported."""
    check_period(since, until)
    rows = stream_receptions(project, since, until)
    return Rows(("time", "sender", "receiver", "received"), _with_iso_times(rows))


def _as_asked(
    rows: Iterator[tuple[Any, ...]], channel: str, wanted: str
) -> Iterator[tuple[Any, ...]]:
    while block := list(itertools.islice(rows, 10_000)):
        times, sites, values = zip(*block, strict=True)
        yield from zip(
            times, sites, as_asked(np.array(values), channel, wanted).tolist(), strict=True
        )


def _with_iso_times(rows: Iterable[Sequence[Any]]) -> Iterable[Sequence[Any]]:
    return ((format_time(row[0]), *row[1:]) for row in rows)
