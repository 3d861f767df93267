"""Fitting a project's field and link models."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from motepilot.errors import InputError, JobError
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
from motepilot.store.links import link_counts
from motepilot.store.models import field_path, links_path, save_models
from motepilot.store.readings import channel_ids, load_samples
from motepilot.store.stays import was_ever_occupied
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
    candidates: tuple[str, ...] = ()
    """The sites that never had a mote."""


def fit_project(
    project: Project,
    *,
    channel: str | None = None,
    kind: FieldKind | None = None,
    until: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Fitted:
    """Fit the links and every channel but voltage, or just `channel`, on the data before `until`.

    A channel that cannot be fitted stops the others only if it was asked for by name.
    Cross-validation chooses each channel's `kind` of covariance unless one is given.
    """
    layout = load_layout(project)
    warnings = list(layout.warnings)
    writers: dict[Path, Callable[[Path], None]] = {}
    fields, failed = [], {}
    for name in _channels(project, channel):
        progress(f"Fitting {name}", None)
        try:
            model, field = _fit_channel(project, layout, name, kind, until, seed, warnings)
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
    gaps = [(field.channel, field.empty_sites) for field in fields]
    gaps += [("links", links.empty_sites)] if links else []
    candidates = _never_had_a_mote(project, layout, [sites for _, sites in gaps], until)
    warnings += reasons + _missing_data_warnings(gaps, candidates)
    return Fitted(tuple(fields), links, failed, tuple(warnings), candidates)


def _channels(project: Project, wanted: str | None) -> list[str]:
    if wanted is not None:
        return [known_channel(project, wanted)]
    names = list(channel_ids(project))
    return [name for name in names if name not in _ONLY_ON_REQUEST] or names


def _fit_channel(
    project: Project,
    layout: Layout,
    name: str,
    kind: FieldKind | None,
    until: int | None,
    seed: int,
    warnings: list[str],
) -> tuple[FieldModel, FieldFit]:
    series = load_series(project, name, layout.rows, until=until)
    if not len(series.times):
        before = "" if until is None else f" before {format_time(until)}"
        raise InputError(f"no site with a position has a usable reading{before}.")
    model = fit_field(layout.positions, series.values, series.seconds, kind=kind, seed=seed)

    warnings += series.warnings
    if model.outliers.any():
        sites = listed(layout.names[row] for row in np.flatnonzero(model.outliers))
        wild = counted(int(model.outliers.sum()), "wild reading")
        warnings.append(f"{name}: the fit set aside {wild}, from these sites: {sites}.")
    if model.scores.better_than_mean is False:
        warnings.append(
            f"{name}: the model is no better than the mean. Sensors told nothing of other sites, "
            "so a plan for this channel is arbitrary. Put the motes closer, or collect for longer."
        )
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


def _never_had_a_mote(
    project: Project, layout: Layout, empty: list[tuple[str, ...]], until: int | None
) -> tuple[str, ...]:
    """Of the sites that are `empty` in every model, those with no stay and no reading at all."""
    unread = {
        name: row
        for name, row in zip(layout.names, layout.rows.tolist(), strict=True)
        if all(name in sites for sites in empty) and not was_ever_occupied(project, name)
    }
    for channel in channel_ids(project):
        if unread:
            read = set(load_samples(project, channel, until=until, with_flagged=True).site.tolist())
            unread = {name: row for name, row in unread.items() if row not in read}
    return tuple(unread)


def _missing_data_warnings(
    gaps: list[tuple[str, tuple[str, ...]]], candidates: tuple[str, ...]
) -> list[str]:
    lacking: dict[tuple[str, ...], list[str]] = {}
    for kind, sites in gaps:
        if missing := tuple(site for site in sites if site not in candidates):
            lacking.setdefault(missing, []).append(kind)
    return [
        f"too little data on {listed(kinds)} at these sites, which are predicted from the others: "
        f"{listed(sites)}."
        for sites, kinds in lacking.items()
    ]
