"""Fitting a project's field and link models."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from motepilot.errors import InputError, JobError
from motepilot.formats import format_time
from motepilot.models import FieldModel, FieldScores, LinkModel, LinkScores, fit_field, fit_links
from motepilot.store import Project
from motepilot.store.links import link_counts
from motepilot.store.models import field_path, links_path, save_models
from motepilot.store.readings import channel_ids
from motepilot.workflows.layout import Layout, load_layout
from motepilot.workflows.progress import Progress, silent
from motepilot.workflows.series import known_channel, load_series
from motepilot.workflows.wording import counted, listed

_ONLY_ON_REQUEST = ("voltage",)  # it tells of the mote, not of the place


@dataclass(frozen=True)
class FieldFit:
    channel: str
    sites: int
    times: int
    readings: int
    empty_sites: tuple[str, ...]
    """Sites with too few readings to learn from. The model still predicts there."""
    scores: FieldScores


@dataclass(frozen=True)
class LinksFit:
    sites: int
    links: int
    empty_sites: tuple[str, ...]
    scores: LinkScores


@dataclass(frozen=True)
class Fitted:
    fields: tuple[FieldFit, ...]
    links: LinksFit | None
    failed: dict[str, str]
    """Why each channel that has readings but got no model could not be fitted."""
    warnings: tuple[str, ...]


def fit_project(
    project: Project,
    *,
    channel: str | None = None,
    until: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Fitted:
    """Fit the links and every channel but voltage, or just `channel`, on the data before `until`.

    A channel that cannot be fitted stops the others only if it was asked for by name.
    """
    layout = load_layout(project)
    warnings = list(layout.warnings)
    writers: dict[Path, Callable[[Path], None]] = {}
    fields, failed = [], {}
    for name in _channels(project, channel):
        progress(f"Fitting {name}", None)
        try:
            model, field = _fit_channel(project, layout, name, until, seed, warnings)
        except (InputError, JobError) as error:
            if channel is not None:
                raise type(error)(f"{name} cannot be fitted: {error}") from error
            failed[name] = str(error)
        else:
            fields.append(field)
            writers[field_path(project, name)] = model.save

    links = None
    if fitted := _fit_links(project, layout, until, seed, progress):
        writers[links_path(project)], links = fitted[0].save, fitted[1]
    reasons = [f"{name} cannot be fitted: {reason}" for name, reason in failed.items()]
    if not writers:
        raise InputError(
            "\n".join([*reasons, *layout.warnings])
            if reasons
            else f"{project.path} has no readings or links to fit.\n"
            "Run `motepilot collect` or `motepilot import` first."
        )
    save_models(writers)
    warnings += reasons + _empty_site_warnings(fields, links)
    return Fitted(tuple(fields), links, failed, tuple(warnings))


def _channels(project: Project, wanted: str | None) -> list[str]:
    if wanted is not None:
        return [known_channel(project, wanted)]
    names = list(channel_ids(project))
    return [name for name in names if name not in _ONLY_ON_REQUEST] or names


def _fit_channel(
    project: Project, layout: Layout, name: str, until: int | None, seed: int, warnings: list[str]
) -> tuple[FieldModel, FieldFit]:
    series = load_series(project, name, layout.rows, until=until)
    if not len(series.times):
        before = "" if until is None else f" before {format_time(until)}"
        raise InputError(f"no site with a position has a usable reading{before}.")
    model = fit_field(layout.positions, series.values, series.seconds, seed=seed)

    warnings += series.warnings
    if model.outliers.any():
        sites = listed(layout.names[row] for row in np.flatnonzero(model.outliers))
        wild = counted(int(model.outliers.sum()), "wild reading")
        warnings.append(f"{name}: the fit set aside {wild}, from these sites: {sites}.")
    if model.scores.better_than_mean is False:
        warnings.append(f"{name}: sensors predict the other sites no better than their mean does.")
    empty = tuple(layout.names[row] for row in model.empty_sites)
    readings = int(np.isfinite(series.values).sum())
    used = len(layout.names) - len(empty)
    return model, FieldFit(name, used, len(series.times), readings, empty, model.scores)


def _fit_links(
    project: Project, layout: Layout, until: int | None, seed: int, progress: Progress
) -> tuple[LinkModel, LinksFit] | None:
    placed = np.ix_(layout.rows, layout.rows)
    received, sent = (counts[placed] for counts in link_counts(project, until=until))
    if not sent.any():
        return None
    progress("Fitting the links", None)
    model = fit_links(layout.positions, received, sent, seed=seed)
    measured = (sent + sent.T).any(axis=0)
    empty = tuple(layout.names[row] for row in np.flatnonzero(~measured))
    return model, LinksFit(int(measured.sum()), int(np.count_nonzero(sent)), empty, model.scores)


def _empty_site_warnings(fields: list[FieldFit], links: LinksFit | None) -> list[str]:
    lacking: dict[tuple[str, ...], list[str]] = {}
    for field in fields:
        lacking.setdefault(field.empty_sites, []).append(field.channel)
    if links:
        lacking.setdefault(links.empty_sites, []).append("links")
    return [
        f"too little data on {listed(kinds)} at these sites, which are predicted from the others: "
        f"{listed(sites)}."
        for sites, kinds in lacking.items()
        if sites
    ]
