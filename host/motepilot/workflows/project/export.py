"""A project's data as rows, in the forms that an import reads."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from motepilot.formats import format_time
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
    return Rows(("site", *axes), [(s.name, *(getattr(s, axis) for axis in axes)) for s in sites])


def export_readings(
    project: Project,
    *,
    channel: str | None = None,
    since: int | None = None,
    until: int | None = None,
) -> Rows:
    """A row for each time and site that has a value. A failed read is an empty cell."""
    check_period(since, until)
    channels = list(channel_ids(project)) if channel is None else [known_channel(project, channel)]
    warnings = []
    if flagged := count_flagged(project, channels, since, until):
        warnings.append(
            f"the export has {counted(flagged, 'flagged reading')} that fits leave out."
        )
    rows = stream_readings(project, channels, since, until)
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


def _with_iso_times(rows: Iterable[Sequence[Any]]) -> Iterable[Sequence[Any]]:
    return ((format_time(row[0]), *row[1:]) for row in rows)
