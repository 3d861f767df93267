"""Bringing users' files into a project."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from motepilot import formats
from motepilot.errors import InputError
from motepilot.formats import Hints, LeftOut, format_time
from motepilot.formats.hints import NO_HINTS
from motepilot.formats.kinds import columns_by_kind
from motepilot.formats.readings import KnownNames
from motepilot.formats.table.table import ColumnUse
from motepilot.progress import Progress, silent
from motepilot.progress import part as part_of
from motepilot.store import Project
from motepilot.store.flags import JUDGED_CHANNELS, Flag
from motepilot.store.links import save_links, save_receptions
from motepilot.store.merge import Merged, Spool, bulk
from motepilot.store.readings import ReadingsWriter, channel_ids, flagged_sites
from motepilot.store.sites import load_sites, save_sites, site_ids
from motepilot.wording import counted, listed
from motepilot.workflows.project._import_readings import (
    StoredReadings,
    channel_warnings,
    files_in,
    flag_warnings,
    once_each,
    refuse_twins,
)
from motepilot.workflows.project._import_sites import merge_sites, site_records, site_warnings

_PARSING = 0.2
"""The share of an import's time that is gone when the storing starts."""

_Part = TypeVar("_Part")


@dataclass(frozen=True)
class FileRead:
    """What the import made of one file."""

    path: Path
    kind: str
    columns: tuple[ColumnUse, ...]
    sites: tuple[str, ...] = ()
    """Those that it has readings of."""
    site_from: str | None = None
    """What gave a logger's file its site, if it has no column for that."""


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
    files: tuple[FileRead, ...] = ()
    dry_run: bool = False


class _DryRunEnded(Exception):
    """Leaves the transaction, which undoes it."""


def import_files(
    project: Project,
    *,
    sites: Path | None = None,
    readings: Path | Sequence[Path] | None = None,
    links: Path | None = None,
    receptions: Path | None = None,
    channel: str | None = None,
    site: str | None = None,
    base: str | None = None,
    columns: Sequence[Sequence[str]] = (),
    hints: Hints = NO_HINTS,
    dry_run: bool = False,
    progress: Progress = silent,
) -> Imported:
    """Import all of the files or none. Where a file disagrees with an earlier one, it wins.

    `readings` may be several files or folders. Each of `columns` names those of the files that it
    fits, and `hints` hold for every file. A `dry_run` gives the same result and stores nothing.
    """
    for option, value in {"channel": channel, "site": site, "step": hints.step}.items():
        if value is not None and not readings:
            raise InputError(f"--{option} describes a readings file.\nGive one with --readings.")
    paths = {"sites": sites, "readings": readings, "links": links, "receptions": receptions}
    named = columns_by_kind(columns, [kind for kind, path in paths.items() if path])
    hints_for = {kind: replace(hints, columns=named.get(kind)) for kind in paths}
    if hints.step is not None:
        hints_for["receptions"] = replace(hints_for["receptions"], start=None, step=None)
    if readings:
        hints_for["sites"] = replace(hints_for["sites"], site_column=None)
    given = [readings] if isinstance(readings, Path) else readings or ()
    logs, skipped = files_in(given, [path for path in (sites, links, receptions) if path])

    # The small files come first, so that a fault in them shows at once.
    places = formats.read_sites(sites, hints_for["sites"]) if sites else None
    totals = formats.read_links(links, hints_for["links"]) if links else None
    imported = Imported(warnings=tuple(skipped), dry_run=dry_run)
    with suppress(_DryRunEnded), bulk(project):
        if places and sites:
            imported.sites = merge_sites(project, sites, places)
            imported.warnings += _noted(imported, FileRead(sites, "sites", places.columns), places)
        if logs:
            read = partial(
                formats.readings_in_parts,
                channel=channel,
                site=site,
                hints=replace(hints_for["readings"], header_zone_first=len(logs) > 1),
                known=KnownNames(site_ids(project), channel_ids(project)),
            )
            with Spool.temporary() as spool:
                _store_readings(
                    project, ReadingsWriter(project, spool), logs, read, imported, progress
                )
        if totals and links:
            quality = totals.probability, totals.received, totals.sent
            imported.links = save_links(
                project, totals.sites, totals.sender, totals.receiver, *quality
            )
            imported.warnings += _noted(imported, FileRead(links, "links", totals.columns), totals)
        if receptions:
            _store_receptions(project, receptions, hints_for["receptions"], imported, progress)
        if base is not None:
            _check_base(project, site_name(base))
        imported.warnings += (*site_warnings(load_sites(project)), *_changes(imported))
        if dry_run:
            raise _DryRunEnded
        if base is not None:
            project.update_settings(base=site_name(base))
    return imported


@contextmanager
def destination(folder: Path, *, dry_run: bool = False) -> Iterator[Project]:
    """The project to import into, which is made if there is none. A dry run makes none there."""
    with ExitStack() as stack:
        if Project.exists(folder):
            yield stack.enter_context(Project.open(folder))
            return
        if dry_run:
            folder = Path(stack.enter_context(TemporaryDirectory()))
        yield stack.enter_context(Project.creating(folder))


def _store_readings(
    project: Project,
    writer: ReadingsWriter,
    paths: Sequence[Path],
    read: Callable[..., Iterator[formats.Readings]],
    imported: Imported,
    progress: Progress,
) -> None:
    stored, warnings = list[StoredReadings](), {}
    for number, path in enumerate(paths):
        stage = f"Reading {len(paths)} files" if paths[1:] else f"Reading {path.name}"
        step = part_of(progress, stage, number / len(paths), (number + 1) / len(paths))
        file = StoredReadings(path)
        for part in _read_ahead(read(path, progress=part_of(step, stage, end=_PARSING))):
            file.add(writer, part)
        file.merged = writer.write(part_of(step, stage, start=_PARSING))
        refuse_twins(file, stored)
        stored.append(file)
        about = FileRead(path, "readings", part.columns, tuple(file.sites), part.site_from)
        warnings[path] = _noted(imported, about, part)
    imported.readings = sum((file.merged for file in stored), Merged())
    imported.channels = tuple(dict.fromkeys(name for file in stored for name in file.spans))
    ends = [end for file in stored for span in file.spans.values() for end in span]
    imported.first_reading, imported.last_reading = format_time(min(ends)), format_time(max(ends))
    imported.warnings += (*once_each(warnings), *channel_warnings(imported.channels))
    if judged := writer.flag():
        imported.flagged = flagged_sites(project, JUDGED_CHANNELS, judged[0], judged[1] + 1)
        imported.warnings += tuple(flag_warnings(imported.flagged))


def _store_receptions(
    project: Project, path: Path, hints: Hints, imported: Imported, progress: Progress
) -> None:
    imported.receptions = Merged()
    for part in _read_ahead(formats.receptions_in_parts(path, hints, progress=progress)):
        imported.receptions += save_receptions(
            project, part.sites, part.time, part.sender, part.receiver, part.received
        )
    imported.warnings += _noted(imported, FileRead(path, "receptions", part.columns), part)


def _read_ahead(parts: Iterator[_Part]) -> Iterator[_Part]:
    """Parse the next part while this one is stored; Arrow and SQLite both let other threads run."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, parts, None)
        while (part := coming.result()) is not None:
            coming = reader.submit(next, parts, None)
            yield part


def _noted(imported: Imported, file: FileRead, content: Any) -> tuple[str, ...]:
    """Note a file and what it left out, and return its warnings."""
    imported.files += (file,)
    imported.left_out += content.left_out
    return tuple(dict.fromkeys((*content.warnings, *map(str, content.left_out))))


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


def _check_base(project: Project, base: str) -> None:
    names = site_ids(project)
    if base not in names:
        remedy = f"The sites are {listed(names)}." if names else "Give the sites with --sites."
        raise InputError(f'--base: there is no site "{base}".\n{remedy}')
