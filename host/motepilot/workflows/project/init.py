"""Starting a project."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from motepilot.formats.hints import NO_HINTS, Hints
from motepilot.store import Project, Settings
from motepilot.store.sites import base_site, ensure_site, site_ids
from motepilot.workflows.project.imports import import_files, site_name


@dataclass(frozen=True)
class Created:
    project: Path
    sites: int
    base: str | None
    radio_channel: int
    group: int
    epoch_s: int
    warnings: tuple[str, ...]


def init_project(
    path: Path,
    *,
    sites: Path | None = None,
    base: str | None = None,
    settings: Settings | None = None,
    columns: Sequence[Sequence[str]] = (),
    hints: Hints = NO_HINTS,
) -> Created:
    """Make a project, with the sites of a file if one is given. A failure leaves nothing behind."""
    with Project.creating(path, settings) as project:
        if base is not None and sites is None:
            ensure_site(project, site_name(base))
        warnings = import_files(
            project, sites=sites, base=base, columns=columns, hints=hints
        ).warnings
        chosen = project.settings
        return Created(
            path,
            len(site_ids(project)),
            base_site(project),
            chosen.radio_channel,
            chosen.group,
            chosen.epoch_s,
            warnings,
        )
