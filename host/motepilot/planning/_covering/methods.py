"""The methods for either goal. A cover lies within one group of sites that can reach each other."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from motepilot.errors import InputError
from motepilot.planning._core.arrays import Indices
from motepilot.planning._core.search import Search
from motepilot.planning._covering.bounds import attains, fewest_possible, most_possible
from motepilot.planning._covering.csc import budgeted_csc, cell_groups, min_csc
from motepilot.planning._covering.exact import branched, programmed
from motepilot.planning._covering.instance import Found, Instance, Matrix
from motepilot.planning._covering.local_search import (
    fewer_sensors,
    greedy_starts,
    grown,
    more_covered,
)

# Of the usual effort. It settles easy cases, and gives the bound a value to aim for.
_FIRST_SEARCH = 0.05
# Where the default tries the program without the tree, and where also that with it.
_SMALL_SITES, _SMALL_PAIRS, _SMALL_ARCS = 300, 12_000, 420
# Of branch and bound in each program. They are counted so that no result depends on the clock.
_NODES = 300
# The most sensors for which branch and bound is tried: on a small instance, and on any.
_FEW_SENSORS, _VERY_FEW_SENSORS = 30, 5
# Where the default also starts from MIN-CSC's cover.
_FEW_FLOWS = 10_000


class Component(NamedTuple):
    weight: float
    """Of all that its sites see."""
    targets: int
    """How many they see. A tiny weight may be lost in the sum."""
    sites: Indices


def usable(whole: Instance, sites: Indices) -> list[Component]:
    """Return the components of the allowed sites that hold all required ones, the richest first."""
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


def fewest(whole: Instance, parts: Sequence[Component], method: str, search: Search) -> Found:
    """Return the smallest cover in any component that sees as much as the richest."""
    richest, covers = [part.sites for part in parts if part[:2] == parts[0][:2]], []
    for group, stage in search.shared(richest) if len(richest) > 1 else [(richest[0], search)]:
        found = _fewest_within(whole.among(group), method, stage)
        covers.append(Found(group[found.sites], found.bound))
    return Found(min((c.sites for c in covers), key=len), min(c.bound for c in covers))


def most(
    whole: Instance, parts: Sequence[Component], budget: int, method: str, search: Search
) -> Found:
    """Return the richest cover within `budget` in any component, and a ceiling over them all."""
    core, group = np.flatnonzero(whole.required), parts[0].sites
    if len(core) > 1:  # Join the required sites first.
        no_targets = whole.among(group).with_groups(Matrix((0, len(group)), dtype=bool))
        core = group[_fewest_within(no_targets, "best", search.hurried(0.2)).sites]
    if len(core) > budget:
        raise InputError(
            f"The smallest network found that joins the base and the required sites has "
            f"{len(core)} sensors, and the budget is {budget}. Raise it, or require fewer."
        )
    best, value, ceiling, tried = core, -1.0, 0.0, 0
    for weight, _, group in parts:
        if weight <= value:
            break
        if len(core):
            root = np.searchsorted(group, np.flatnonzero(whole.required)[:1])
            group = group[whole.among(group).hops(root) < budget]
        # Many small components make a large case, with no time for a program on each.
        large = (tried := tried + len(group)) > _SMALL_SITES and method == "best"
        stage = search.stage("Finding a first cover", 1 if len(parts) == 1 else 0.8)
        part = whole.among(group), np.searchsorted(group, core), min(budget, len(group))
        found = _most_within(*part, value, "local-search" if large else method, stage)
        ceiling = max(ceiling, found.bound)
        if whole.value(group[found.sites]) > value:
            best, value = group[found.sites], whole.value(group[found.sites])
    if method != "budgeted-csc":  # A budget need not be spent, if fewer cover as much.
        if value == parts[0].weight:
            best = min(best, fewest(whole, parts, "local-search", search).sites, key=len)
        best = best[_fewest_within(whole.among(best), "local-search", search.hurried(1)).sites]
    return Found(best, ceiling)


def _fewest_within(instance: Instance, method: str, search: Search) -> Found:
    instance = instance.essential()
    if method == "min-csc":
        return min_csc(instance, search.stage("Solving the flow LP"))
    sites = grown(instance, instance.roots[:1], instance.size, 2)
    sites = fewer_sensors(
        instance, sites, 1, _FIRST_SEARCH, search.stage("Finding a first cover", 0.25)
    )
    if _may_branch(instance, len(sites) - 1, method):
        sites, floor = branched(instance, None, Found(sites, 1), search.stage("Branching", 0.3))
        if len(sites) == floor:
            return Found(sites, floor)
    floor = fewest_possible(instance, len(sites), search.stage("Proving a bound", 0.4))
    found = Found(fewer_sensors(instance, sites, floor, 1, search.stage("Searching", 0.8)), floor)
    for program in _programs(instance, method):
        if len(found.sites) > found.bound and not search.expired:
            found = programmed(instance, None, found, search, *program)
    few_flows = instance.links.nnz * len(instance.weights) <= _FEW_FLOWS
    if len(found.sites) > found.bound and not search.timed and method == "best" and few_flows:
        paper = min_csc(instance, stage := search.stage("Improving on MIN-CSC"))
        floor = max(found.bound, paper.bound)
        sites = fewer_sensors(instance, paper.sites, floor, _FIRST_SEARCH, stage)
        found = Found(min(found.sites, sites, key=len), floor)
    return found


def _most_within(
    instance: Instance, core: Indices, budget: int, rival: float, method: str, search: Search
) -> Found:
    """`core` joins the required sites. No effort is spent on what cannot exceed `rival`."""

    def bounded(sites: Indices, share: float) -> Found:
        stage = search.stage("Proving a bound", share)
        return Found(sites, most_possible(instance, budget, instance.value(sites), stage))

    def is_open(found: Found) -> bool:
        return not attains(max(instance.value(found.sites), rival), found.bound)

    if method == "budgeted-csc":  # Quick quota trees will do if the bound proves the guarantee.
        sites, ceiling = bounded(
            budgeted_csc(instance, core, budget, search.stage("Finding quota trees", 0.7)), 1
        )
        guaranteed = (1 - 1 / math.e) / (8 * len(cell_groups(instance)))
        if not len(core) and instance.value(sites) < guaranteed * ceiling:
            exact = budgeted_csc(instance, core, budget, search.stage("Finding exact trees"), True)
            sites = max(sites, exact, key=instance.value)
        return Found(sites, ceiling)
    starts = greedy_starts(instance, core, budget, search.hurried(0.15))
    sites = more_covered(instance, starts, budget, _FIRST_SEARCH, search.part(0, 0.25))
    found = Found(sites, float(instance.weights.sum()))
    if is_open(found) and _may_branch(instance, budget, method):
        found = branched(instance, budget, found, search.stage("Branching", 0.3))
    if is_open(found) and is_open(found := bounded(found.sites, 0.3)):
        starts = [found.sites, budgeted_csc(instance, core, budget, search.hurried(0.1)), *starts]
        found = found._replace(
            sites=more_covered(instance, starts, budget, 1, search.stage("Searching", 0.8))
        )
    for program in _programs(instance, method):
        if is_open(found) and not search.expired:
            found = programmed(instance, budget, found, search, *program)
    return found


def _may_branch(instance: Instance, sensors: int, method: str) -> bool:
    most = _FEW_SENSORS if instance.size <= _SMALL_SITES else _VERY_FEW_SENSORS
    return method != "local-search" and sensors <= most


def _programs(instance: Instance, method: str) -> Sequence[tuple[int | None, bool]]:
    """The programs that the method tries, the easier first: their nodes, and whether connected."""
    if method == "best" and instance.size <= _SMALL_SITES and instance.seen.nnz <= _SMALL_PAIRS:
        return [(_NODES, False), (_NODES, True)][: 1 + (instance.links.nnz <= _SMALL_ARCS)]
    return [(None, True)] if method == "exact" else []
