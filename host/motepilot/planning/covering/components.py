"""A cover lies within one group of sites that can reach each other. This picks the best group."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from motepilot.errors import InputError
from motepilot.planning.arrays import Flags, Indices
from motepilot.planning.covering.instance import Found, Instance, Matrix
from motepilot.planning.covering.methods import SMALL_SITES, Run, fewest_sensors, most_covered


class Component(NamedTuple):
    weight: float
    """Of all that its sites see."""
    targets: int
    """How many they see. A tiny weight may be lost in the sum."""
    sites: Indices


def usable(whole: Instance, allowed: Flags) -> list[Component]:
    """Return the components of the allowed sites that hold all required ones, the richest first."""
    sites = np.flatnonzero(allowed)
    if not len(sites):
        raise InputError("Every site is forbidden. Allow at least one.")
    labels = csgraph.connected_components(whole.links[sites][:, sites])[1]
    groups = np.split(sites[np.argsort(labels, kind="stable")], np.bincount(labels).cumsum()[:-1])
    if whole.required.any():
        groups = [group for group in groups if whole.required[group].any()]
        if len(groups) > 1:
            raise InputError(
                "The base and the required sites cannot all reach each other. Add sites between "
                "them, or widen the radio radius."
            )
    parts = (Component(whole.value(each), int(whole.covers(each).sum()), each) for each in groups)
    return sorted(parts, key=lambda part: part[:2], reverse=True)


def fewest(whole: Instance, parts: Sequence[Component], run: Run) -> Found:
    """Return the smallest cover in any component that sees as much as the richest."""
    richest = [part.sites for part in parts if part[:2] == parts[0][:2]]
    covers = []
    for index, group in enumerate(richest):
        deadline = run.deadline.share(1 / (len(richest) - index))
        found = fewest_sensors(whole.among(group), replace(run, deadline=deadline))
        covers.append(Found(group[found.sites], found.bound))
    return Found(min((c.sites for c in covers), key=len), min(c.bound for c in covers))


def most(whole: Instance, parts: Sequence[Component], budget: int, run: Run) -> Found:
    """Return the richest cover within `budget` in any component, and a ceiling over them all."""
    core = _core(whole, parts[0].sites, budget, run)
    best, value, ceiling, sites_tried = core, -1.0, 0.0, 0
    for weight, _, group in parts:
        if weight <= value:
            break
        if len(core):
            root = np.searchsorted(group, np.flatnonzero(whole.required)[:1])
            group = group[whole.among(group).hops(root) < budget]
        sites_tried += len(group)
        # Many small components make a large case, with no time for a program on each.
        method = (
            "local-search" if run.method == "best" and sites_tried > SMALL_SITES else run.method
        )
        deadline = run.deadline.share(1 if len(parts) == 1 else 0.8)
        found = most_covered(
            whole.among(group),
            np.searchsorted(group, core),
            min(budget, len(group)),
            value,
            replace(run, method=method, deadline=deadline),
        )
        ceiling = max(ceiling, found.bound)
        if whole.value(group[found.sites]) > value:
            best = group[found.sites]
            value = whole.value(best)
    return Found(
        best if run.method == "budgeted-csc" else _thrifty(whole, parts, best, run), ceiling
    )


def _thrifty(whole: Instance, parts: Sequence[Component], sites: Indices, run: Run) -> Indices:
    """Cover as much as `sites` do with fewer, if that is found: a budget need not be spent."""
    run = replace(run, method="local-search")
    if whole.value(sites) == parts[0].weight:
        sites = min(sites, fewest(whole, parts, run).sites, key=len)
    quiet = replace(run, progress=lambda stage, fraction: None)
    return sites[fewest_sensors(whole.among(sites), quiet).sites]


def _core(whole: Instance, group: Indices, budget: int, run: Run) -> Indices:
    """Join the required sites, which lie in `group`, within the budget."""
    if whole.required.sum() <= 1:
        return np.flatnonzero(whole.required)
    no_targets = whole.among(group).with_groups(Matrix((0, len(group)), dtype=bool))
    found = fewest_sensors(
        no_targets, replace(run, method="best", deadline=run.deadline.share(0.2))
    )
    if len(found.sites) > budget:
        raise InputError(
            f"The smallest network found that joins the base and the required sites has "
            f"{len(found.sites)} sensors, and the budget is {budget}. Raise it, or require fewer."
        )
    return group[found.sites]
