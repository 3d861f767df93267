"""Narrowing a project of very many candidate sites to as many as a planner can hold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from motepilot import planning
from motepilot.models import FieldModel, LinkModel
from motepilot.progress import Progress, as_counts
from motepilot.workflows.layout import Layout
from motepilot.workflows.plans.site_constraints import Resolved

# The most sites that are planned as they are, and the length of a shortlist of more.
_WITHOUT_LINKS, _WITH_LINKS = (6000, 4000), (2500, 1200)


def is_too_many(layout: Layout, links: LinkModel | None) -> bool:
    return len(layout.names) > (_WITHOUT_LINKS if links is None else _WITH_LINKS)[0]


def shortlisted(
    fields: Sequence[FieldModel],
    links: LinkModel | None,
    layout: Layout,
    siting: Resolved,
    base: str | None,
    progress: Progress,
) -> tuple[planning.Shortlist, Layout, Resolved]:
    """The shortlist, and the layout and the siting in its terms. The pilot's sites are on it."""
    rules = siting.constraints
    piloted = {*map(tuple, np.vstack([field.positions for field in fields]).tolist())}
    keep = [*rules.required, *rules.existing, *layout.indices([base] if base else [], "the base")]
    size = (_WITHOUT_LINKS if links is None else _WITH_LINKS)[1]
    if len(piloted) <= size:
        keep += [at for at, point in enumerate(layout.positions.tolist()) if (*point,) in piloted]
    short = planning.shortlist(
        [field.covariance_blocks(layout.positions) for field in fields],
        layout.positions,
        size,
        keep=keep,
        forbidden=siting.outside,
        progress=as_counts(progress, "Shortlisting"),
    )

    def listed(sites: Sequence[int]) -> list[int]:
        return np.flatnonzero(np.isin(short.sites, sites)).tolist()

    prices = rules.prices
    rules = replace(
        rules,
        required=listed(rules.required),
        existing=listed(rules.existing),
        regions=[replace(region, sites=listed(region.sites)) for region in rules.regions],
        prices=np.asarray(prices)[short.sites] if np.ndim(prices or 0) else prices,
    )
    note = (
        f"the plan was chosen from a shortlist of {len(short.sites):,} of the "
        f"{len(layout.names):,} sites, so it has no bound."
    )
    return (
        short,
        Layout(
            tuple(layout.names[site] for site in short.sites),
            layout.positions[short.sites],
            layout.rows[short.sites],
            layout.unplaced,
        ),
        Resolved(
            rules,
            listed(siting.outside),
            None if siting.importance is None else short.pooled(siting.importance),
            (*siting.warnings, note),
        ),
    )
