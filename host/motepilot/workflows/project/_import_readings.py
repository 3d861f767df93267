"""Bringing in readings: one file, or a folder with a file for each logger."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from motepilot import formats
from motepilot.errors import InputError
from motepilot.formats.readings import conversion
from motepilot.store import Project
from motepilot.store.flags import Flag
from motepilot.store.merge import Merged
from motepilot.store.readings import ReadingsWriter
from motepilot.wording import counted, listed

_TABLES = re.compile(r"(?!readme|licen[cs]e).*\.(?:csv|tsv|txt|dat|log|xlsx|parquet|gz)", re.I)
_OTHER_UNIT = " If the unit is not the motes', put it in the header, as in `temperature (F)`."


def files_in(paths: Iterable[Path], others: Collection[Path]) -> tuple[list[Path], list[str]]:
    """The files, and the tables in the folders but for `others`; and warnings of the rest."""
    files, warnings = list[Path](), list[str]()
    taken = {path.resolve() for path in others}
    for path in paths:
        if not path.is_dir():
            files.append(path)
            continue
        inside = [
            file
            for file in sorted(path.rglob("*"))
            if file.is_file()
            and not any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
            and file.resolve() not in taken
            and not any(map(Project.exists, file.parents[: len(file.parents) - len(path.parts)]))
        ]
        if not (tables := [file for file in inside if _TABLES.fullmatch(file.name)]):
            raise InputError(
                f"{path}: the folder holds no table.\nExport each logger's readings into it as CSV."
            )
        files += tables
        if rest := [file.name for file in inside if not _TABLES.fullmatch(file.name)]:
            warnings.append(
                f"{path}: these files are no tables, and were left out: {listed(rest)}."
            )
    return list(dict.fromkeys(files)), warnings


@dataclass
class StoredReadings:
    """What one file brought."""

    path: Path
    merged: Merged = field(default_factory=Merged)
    spans: dict[str, tuple[int, int]] = field(default_factory=dict)
    """For each channel that has a value, its first and last time."""
    sites: dict[str, None] = field(default_factory=dict)

    def add(self, writer: ReadingsWriter, part: formats.Readings) -> None:
        filled = {}
        for name, values in part.channels.items():
            if len(times := part.time[~np.isnan(values)]):
                ends = (int(times.min()), int(times.max()), *self.spans.get(name, ()))
                filled[name], self.spans[name] = values, (min(ends), max(ends))
        self.sites |= dict.fromkeys(part.sites)
        if len(part.time):
            writer.add(part.sites, part.site, part.time, filled)


def refuse_twins(file: StoredReadings, earlier: Iterable[StoredReadings]) -> None:
    """Two downloads of one logger agree where they overlap. Two loggers with one name do not."""
    if len(file.sites) > 1 or file.merged.unchanged > file.merged.changed:
        return
    for other in (each for each in earlier if each.sites == file.sites):
        for name in file.spans.keys() & other.spans.keys():
            (start, end), (other_start, other_end) = file.spans[name], other.spans[name]
            shared = min(end, other_end) - max(start, other_start)
            if 2 * shared > min(end - start, other_end - other_start):
                raise InputError(
                    f"{file.path}: it gives other readings than {other.path} for the site "
                    f"{listed(file.sites)} in the same period.\n"
                    "If they are of two loggers, name each file after its "
                    "site in --sites. Or import them one by one, each with its --site."
                )


def channel_warnings(channels: Iterable[str]) -> Iterator[str]:
    for name in channels:
        if conversion(name):
            yield (
                f'the readings of "{name}" were left in their own unit, since the project has '
                "that channel already or the file has the converted one beside it."
            )


def flag_warnings(flagged: Mapping[Flag, Mapping[str, int]]) -> Iterator[str]:
    """Every site is named, as each may need a visit."""
    for flag, sites in flagged.items():
        remedy = _OTHER_UNIT if flag == Flag.IMPOSSIBLE else ""
        worst_first = ", ".join(sorted(sites, key=lambda site: -sites[site]))
        yield (
            f"{counted(sum(sites.values()), 'reading')} will stay out of fits, flagged for "
            f"{flag.cause} at these sites, the worst first: {worst_first}.{remedy}"
        )


def once_each(warnings: Mapping[Path, Sequence[str]]) -> Iterator[str]:
    """The files of one kind of logger draw the same warnings, so each kind is given once."""
    alike: dict[str, dict[Path, list[str]]] = defaultdict(dict)
    for path, texts in warnings.items():
        for text in texts:
            kind = re.sub(
                r'^"[^"]*"|[\d,]+ in all', "", text.removeprefix(str(path)).lstrip(":0123456789 ")
            )
            alike[kind].setdefault(path, []).append(text)
    for files in alike.values():
        (_, texts), *others = files.items()
        more = f" Likewise in {listed(path.name for path, _ in others)}." if others else ""
        yield from (text + more for text in texts)
