"""Distance-weighted Greedy, the second baseline of the pSPIEL paper (section 7.2)."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from motepilot.planning._core.arrays import Floats
from motepilot.planning._core.problem import Problem, Solution
from motepilot.planning._core.search import Search
from motepilot.planning._placement.greedy import greedy_ascent


class _Group(NamedTuple):
    """Merged sites. Information falls when they all sense, so only their greedy ascent does."""

    members: list[int]
    sensors: list[int]
    value: float
    cost: float


def distance_weighted(problem: Problem, search: Search) -> Solution | None:
    """Merge clusters until one meets the quota, or take the best one that fits the budget.

    Guarantee: none for a submodular objective.
    """
    goal, clusters, size = problem.goal, [], len(problem.sites)
    for cluster in merged_clusters(problem):
        clusters.append(cluster)
        search.report(len(clusters) / (2 * size))
        if len(clusters) >= size:  # Each site alone has been seen.
            enough = [each for each in clusters if each.value >= goal.enough]
            if (plan := goal.best_of(problem.connect(each.sensors) for each in enough)) is not None:
                return plan
            if search.expired:
                break
    affordable = sorted(clusters, key=lambda each: -each.value) if goal.quota is None else []
    return next(filter(goal.is_met_by, (problem.connect(at.sensors) for at in affordable)), None)


def merged_clusters(problem: Problem) -> Iterator[_Group]:
    """Yield each site alone, then the result of each merge that stays within the budget.

    The pair merged next has the largest min over i of (F(C1 + C2) - F(Ci)) / dist(C1, C2).
    """
    clusters = {slot: _cluster(problem, [site], 0.0) for slot, site in enumerate(problem.sites)}
    yield from clusters.values()
    gaps = problem.distances[np.ix_(problem.sites, problem.sites)]
    ratios = np.full(gaps.shape, -np.inf)
    for slot in clusters:
        later = {other: clusters[other] for other in range(slot + 1, len(clusters))}
        ratios[slot] = _ratios(problem, clusters[slot], later, gaps[slot])
    while ratios.max() > -np.inf:
        kept, gone = divmod(int(ratios.argmax()), len(ratios))
        first, second = clusters.pop(kept), clusters.pop(gone)
        cost = first.cost + second.cost + gaps[kept, gone]
        merged = _cluster(problem, sorted(first.members + second.members), cost)
        yield merged
        gaps[kept] = gaps[:, kept] = np.minimum(gaps[kept], gaps[gone])
        ratios[gone] = ratios[:, gone] = ratios[:, kept] = -np.inf
        ratios[kept] = _ratios(problem, merged, clusters, gaps[kept])
        clusters[kept] = merged


def _cluster(problem: Problem, members: list[int], cost: float) -> _Group:
    gains = greedy_ascent(problem.objective, np.array(members), enough=problem.goal.enough)
    return _Group(members, list(gains), problem.objective.value(gains), cost)


def _ratios(problem: Problem, cluster: _Group, others: dict[int, _Group], gaps: Floats) -> Floats:
    """Return the merit of merging `cluster` with the one in each slot; -inf where it may not."""
    spare = problem.goal.most_cost - cluster.cost
    rooted, slots_by_size = problem.base is not None and math.isfinite(spare), defaultdict(list)
    for slot, other in others.items():
        to_base = (
            problem.distances[problem.base, cluster.members + other.members].min() if rooted else 0
        )
        if other.cost + gaps[slot] + to_base <= spare:
            slots_by_size[len(other.sensors)].append(slot)
    ratios = np.full(len(gaps), -np.inf)
    for slots in slots_by_size.values():
        unions = np.array([cluster.sensors + others[slot].sensors for slot in slots])
        larger = np.maximum(cluster.value, [others[slot].value for slot in slots])
        # Coinciding sites are no distance apart.
        ratios[slots] = (problem.objective.values(unions) - larger) / np.maximum(gaps[slots], 1e-30)
    return ratios
