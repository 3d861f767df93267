"""Bringing users' files into a project."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from motepilot import formats
from motepilot.errors import InputError
from motepilot.formats import Hints, LeftOut, format_time
from motepilot.formats.hints import NO_HINTS
from motepilot.formats.kinds import columns_by_kind
from motepilot.progress import Progress, silent
from motepilot.store import Project
from motepilot.store.flags import JUDGED_CHANNELS, Flag
from motepilot.store.links import save_links, save_receptions
from motepilot.store.merge import Merged, bulk
from motepilot.store.readings import ReadingsWriter, flagged_sites
from motepilot.store.sites import load_sites, save_sites, site_ids
from motepilot.wording import counted, listed
from motepilot.workflows.project._import_sites import merge_sites, site_records, site_warnings

_OTHER_UNIT = " If the unit is not the motes', put it in the header, as in `temperature (F)`."

_Part = TypeVar("_Part")


@dataclass
class Imported:
    """What each file brought, or None if it was not given. A reading is one channel's value."""

    sites: Merged | None = None
    readings: Merged | None = None
    links: Merged | None = None
    receptions: Merged | None = None
    channels: tuple[str, ...] = ()
    first_reading: str | None = None
    last_reading: str | None = None
    left_out: tuple[LeftOut, ...] = ()
    flagged: dict[Flag, dict[str, int]] = field(default_factory=dict)
    """By flag and site, how many readings are kept but stay out of fits."""
    warnings: tuple[str, ...] = ()


def import_files(
    project: Project,
    *,
    sites: Path | None = None,
    readings: Path | None = None,
    links: Path | None = None,
    receptions: Path | None = None,
    channel: str | None = None,
    site: str | None = None,
    base: str | None = None,
    columns: Sequence[Sequence[str]] = (),
    hints: Hints = NO_HINTS,
    progress: Progress = silent,
) -> Imported:
    """Import all of the files or none. Where a file disagrees with an earlier one, it wins.

    Each of `columns` names those of the file that it fits. `hints` hold for every file.
    """
    for option, value in {"channel": channel, "site": site, "step": hints.step}.items():
        if value is not None and readings is None:
            raise InputError(f"--{option} describes a readings file.\nGive one with --readings.")
    paths = {"sites": sites, "readings": readings, "links": links, "receptions": receptions}
    named = columns_by_kind(columns, [kind for kind, path in paths.items() if path])
    hints_for = {kind: replace(hints, columns=named.get(kind)) for kind in paths}
    if hints.step is not None:
        hints_for["receptions"] = replace(hints_for["receptions"], start=None, step=None)

    # The small files come first, so that a fault in them shows at once.
    places = formats.read_sites(sites, hints_for["sites"]) if sites else None
    totals = formats.read_links(links, hints_for["links"]) if links else None
    imported = Imported()
    with bulk(project):
        if places and sites:
            imported.sites = merge_sites(project, sites, places)
            _take_remarks(imported, places)
        if readings:
            series = formats.readings_in_parts(
                readings,
                channel=channel,
                site=site,
                hints=hints_for["readings"],
                progress=progress,
            )
            _store_readings(project, series, imported)
        if totals:
            quality = totals.probability, totals.received, totals.sent
            imported.links = save_links(
                project, totals.sites, totals.sender, totals.receiver, *quality
            )
            _take_remarks(imported, totals)
        if receptions:
            packets = formats.receptions_in_parts(
                receptions, hints_for["receptions"], progress=progress
            )
            _store_receptions(project, packets, imported)
        if base is not None:
            _set_base(project, site_name(base))
        imported.warnings += (*site_warnings(load_sites(project)), *_changes(imported))
    return imported


def _store_readings(
    project: Project, parts: Iterator[formats.Readings], imported: Imported
) -> None:
    writer, total, ends = ReadingsWriter(project), Merged(), list[int]()
    for part in _read_ahead(parts):
        total += writer.add(part.sites, part.site, part.time, part.channels)
        imported.channels = tuple(dict.fromkeys((*imported.channels, *part.channels)))
        ends += int(part.time.min()), int(part.time.max())
    _take_remarks(imported, part)
    imported.readings = total
    imported.first_reading, imported.last_reading = format_time(min(ends)), format_time(max(ends))
    if judged := writer.flag():
        imported.flagged = flagged_sites(project, JUDGED_CHANNELS, judged[0], judged[1] + 1)
        imported.warnings += tuple(_flag_warnings(imported.flagged))


def _store_receptions(
    project: Project, parts: Iterator[formats.Receptions], imported: Imported
) -> None:
    imported.receptions = Merged()
    for part in _read_ahead(parts):
        imported.receptions += save_receptions(
            project, part.sites, part.time, part.sender, part.receiver, part.received
        )
    _take_remarks(imported, part)


def _read_ahead(parts: Iterator[_Part]) -> Iterator[_Part]:
    """Parse the next part while this one is stored; Arrow and SQLite both let other threads run."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, parts, None)
        while (part := coming.result()) is not None:
            coming = reader.submit(next, parts, None)
            yield part


def _take_remarks(imported: Imported, file: Any) -> None:
    imported.left_out += file.left_out
    imported.warnings += tuple(dict.fromkeys((*file.warnings, *map(str, file.left_out))))


def _flag_warnings(flagged: Mapping[Flag, Mapping[str, int]]) -> Iterator[str]:
    """Every site is named, as each may need a visit."""
    for flag, sites in flagged.items():
        remedy = _OTHER_UNIT if flag == Flag.IMPOSSIBLE else ""
        worst_first = ", ".join(sorted(sites, key=lambda site: -sites[site]))
        yield (
            f"{counted(sum(sites.values()), 'reading')} will stay out of fits, flagged for "
            f"{flag.cause} at these sites, the worst first: {worst_first}.{remedy}"
        )


def _changes(imported: Imported) -> Iterator[str]:
    for noun in ("site", "reading", "link", "reception"):
        if (merged := getattr(imported, f"{noun}s")) and merged.changed:
            yield (
                f"new values replaced those of {counted(merged.changed, noun)} imported earlier. "
                "Run `motepilot fit` again."
            )


def store_sites(project: Project, sites: formats.Sites) -> None:
    """Give a project that has none its sites."""
    save_sites(project, site_records(sites), sites.projection)


def site_name(text: str) -> str:
    """A site's id from the command line, trimmed as it would be in a file."""
    if not text.strip():
        raise InputError("--base is empty.\nGive the id of a site.")
    return text.strip()


def _set_base(project: Project, base: str) -> None:
    names = site_ids(project)
    if base not in names:
        remedy = f"The sites are {listed(names)}." if names else "Give the sites with --sites."
        raise InputError(f'--base: there is no site "{base}".\n{remedy}')
    project.update_settings(base=base)
