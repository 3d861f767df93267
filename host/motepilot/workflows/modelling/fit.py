"""Fitting a project's field and link models."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.models import FieldKind, field_fit_bytes, link_fit_bytes
from motepilot.progress import Progress, silent
from motepilot.resources import require_memory
from motepilot.store import Project
from motepilot.store.counts import count_packets, has_packets
from motepilot.store.models import links_path, save_models
from motepilot.store.network.assignments import was_ever_occupied
from motepilot.store.readings import channel_ids
from motepilot.store.survey import site_spans
from motepilot.wording import listed
from motepilot.workflows.layout import load_layout
from motepilot.workflows.modelling._fit_tasks import (
    Failure,
    FieldFit,
    FieldTask,
    LinksFit,
    LinksTask,
    Success,
    count_readings,
)
from motepilot.workflows.series import known_channel

__all__ = ["FieldFit", "Fitted", "LinksFit", "fit_project"]

_ONLY_ON_REQUEST = ("voltage",)  # it tells of the mote, not of the place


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
    The models are fitted side by side, on the workers that `joblib.parallel_config` names.
    """
    layout = load_layout(project)
    counts = {n: count_readings(project, layout, n, until) for n in _channels(project, channel)}
    _require_room(counts, linked=0)
    names = (["the links"] if has_packets(project) else []) + list(counts)

    def fields_of(channels: list[str]) -> Iterator[FieldTask]:
        for name in channels:
            yield FieldTask.load(project, layout, name, counts[name] > 0, kind, until, seed)

    def tasks() -> Iterator[FieldTask | LinksTask]:
        """Each is loaded while those before it run. The links take longest, to load as to fit."""
        ahead = effective_n_jobs(None)
        yield from fields_of([*counts][:ahead])
        packets = count_packets(project, until).among(layout.rows)
        _require_room(counts, linked=len(packets.sites))
        if len(packets.sites):
            yield LinksTask(links_path(project), layout, packets, seed)
        yield from fields_of([*counts][ahead:])

    outcomes = _run(tasks(), names, progress) if names else []
    if not outcomes:
        raise InputError(
            f"{project.path} has no readings or links to fit.\n"
            "Run `motepilot collect` or `motepilot import` first."
        )
    done = [each for each in outcomes if isinstance(each, Success)]
    failures = [each for each in outcomes if isinstance(each, Failure)]
    if failures and (channel is not None or not done):
        raise InputError("\n".join([*map(str, failures), *layout.warnings]))
    save_models({each.path: each.model.save for each in done})

    fields = tuple(each.summary for each in done if isinstance(each.summary, FieldFit))
    links = next((each.summary for each in done if isinstance(each.summary, LinksFit)), None)
    gaps = [(field.channel, field.empty_sites) for field in fields]
    gaps += [("links", links.empty_sites)] if links else []
    candidates = _never_had_a_mote(project, [sites for _, sites in gaps], until)
    warnings = (
        *layout.warnings,
        *(warning for each in done for warning in each.warnings),
        *map(str, failures),
        *_missing_data_warnings(gaps, candidates),
    )
    failed = {each.channel: each.reason for each in failures}
    return Fitted(fields, links, failed, warnings, candidates)


def _channels(project: Project, wanted: str | None) -> list[str]:
    if wanted is not None:
        return [known_channel(project, wanted)]
    names = list(channel_ids(project))
    return [name for name in names if name not in _ONLY_ON_REQUEST] or names


def _require_room(counts: dict[str, NDArray[np.int64]], linked: int) -> None:
    sizes = [(int(np.count_nonzero(count)), int(count.max())) for count in counts.values()]
    needs = sorted([link_fit_bytes(linked), *(field_fit_bytes(*size) for size in sizes)])
    at_once = min(effective_n_jobs(None), len(needs))
    fewer = ", use fewer workers with --jobs" if at_once > 1 else ""
    require_memory(
        sum(needs[-at_once:]),
        f"fitting {max([linked, *(sites for sites, _ in sizes)]):,} sites",
        f"Fit a shorter period with --until{fewer}, or split the sites among several projects.",
    )


def _run(
    tasks: Iterator[FieldTask | LinksTask], names: list[str], progress: Progress
) -> list[Success | Failure]:
    stage = f"Fitting {listed(names)}"
    if len(names) == 1:  # the workers are then left to its cross-validation
        progress(stage, None)
        return [task.run() for task in tasks]
    progress(stage, 0.0)
    # With "all" this thread draws every task, and no other may use the database.
    parallel = Parallel(return_as="generator", pre_dispatch="all", batch_size=1)
    outcomes: list[Success | Failure] = []
    for outcome in parallel(delayed(task.run)() for task in tasks):
        outcomes.append(outcome)
        progress(stage, len(outcomes) / len(names))
    return outcomes


def _never_had_a_mote(
    project: Project, empty: list[tuple[str, ...]], until: int | None
) -> tuple[str, ...]:
    """Of the sites that are `empty` in every model, those with no stay and no reading at all."""
    unread = set.intersection(*map(set, empty))
    for channel in channel_ids(project) if unread else ():
        spans = site_spans(project, channel).items()
        unread -= {name for name, span in spans if until is None or span.first < until}
    return tuple(n for n in empty[0] if n in unread and not was_ever_occupied(project, n))


def _missing_data_warnings(
    gaps: list[tuple[str, tuple[str, ...]]], candidates: tuple[str, ...]
) -> list[str]:
    lacking: dict[tuple[str, ...], list[str]] = {}
    expected = set(candidates)
    for kind, sites in gaps:
        if missing := tuple(site for site in sites if site not in expected):
            lacking.setdefault(missing, []).append(kind)
    return [
        f"too little data on {listed(kinds)} at these sites, which are predicted from the others: "
        f"{listed(sites)}."
        for sites, kinds in lacking.items()
    ]
