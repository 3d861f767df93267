"""pSPIEL: padded Sensor Placements at Informative and cost-Effective Locations.

Paper: Krause, Guestrin, Gupta and Kleinberg, "Near-optimal Sensor Placements: Maximizing
Information while Minimizing Communication Cost", IPSN 2006, section 6.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from motepilot.planning._core.arrays import Floats, Indices
from motepilot.planning._core.problem import Problem, Solution
from motepilot.planning._core.search import Search
from motepilot.planning._graph.network import minimum_spanning
from motepilot.planning._placement.by_gains import grown
from motepilot.planning._placement.greedy import greedy_ascent

# Decompositions times sites: a round takes longer on more sites, so those get fewer.
_EFFORT = 12_000
_FEWEST_ROUNDS, _MOST_ROUNDS = 24, 160
_TRIALS_PER_ALPHA = 3
_ALPHA_GROWTH = 1.25
EXACT_CHAINS = 7
MOST_SUBTREES = 256
_ROOTS = 4


class Chain(NamedTuple):
    """A cluster's sites in greedy order, with the total reward and cost down to each of them."""

    sites: list[int]
    rewards: Floats
    costs: Floats


class ModularGraph(NamedTuple):
    """The modular approximation graph: chains that hang from a complete core on their first sites.

    `core` holds the distances between those. The base, if any, is its last node, with no chain.
    """

    chains: Sequence[Chain]
    core: Floats

    @property
    def rooted(self) -> bool:
        return len(self.core) > len(self.chains)

    def marked(self, depths: Sequence[int]) -> list[int]:
        """Return the sites of the subtree that takes `depths[i]` nodes of chain i."""
        taken = zip(self.chains, depths, strict=True)
        return [site for chain, depth in taken for site in chain.sites[:depth]]


class Frontier(NamedTuple):
    """Undominated subtrees by rising cost and reward; row i of `depths` describes subtree i."""

    costs: Floats
    rewards: Floats
    depths: NDArray[np.int16]


def pspiel(
    problem: Problem, search: Search, rounds: int = 0, top_up: bool = False
) -> Solution | None:
    """Return the best plan from `rounds` padded decompositions, each with its own locality r.

    Guarantee: the plan meets the quota or budget. The paper's Theorem 1 also needs a monotone
    (r, gamma)-local objective and a constant-factor tree; see `subtree_frontier`.
    `top_up` is a step of the authors' toolbox that the paper lacks: sensors that meet the quota in
    the modular graph but not in truth get more by gain per distance.
    """
    chain_of = cache(lambda cluster: greedy_chain(problem, np.array(cluster)))
    distances, size = problem.distances[np.ix_(problem.sites, problem.sites)], len(problem.sites)
    rounds, best = rounds or max(_FEWEST_ROUNDS, min(_EFFORT // size, 3 * size, _MOST_ROUNDS)), None
    for r in search.rounds(sample_localities(distances, rounds, search.rng)):
        clusters = padded_decomposition(distances, r, search.rng)
        graph = modular_graph(problem, [chain_of(tuple(problem.sites[at])) for at in clusters])
        best = problem.goal.best_of(
            [best, *transferred_plans(problem, graph, search, best, top_up)]
        )
    return best


def sample_localities(distances: Floats, rounds: int, rng: np.random.Generator) -> list[float]:
    """Draw r up to the diameter, evenly on a log scale, since link costs span many decades.

    The diameter itself comes first. It leaves one cluster and strips no site, so that whatever
    quota the greedy order reaches is met.
    """
    positive = distances[distances > 0]
    if not len(positive):
        return [1.0]
    shortest, diameter = positive.min(), positive.max()
    shares = (np.arange(rounds - 1) + rng.random(rounds - 1)) / max(rounds - 1, 1)
    return [diameter, *(shortest * (diameter / shortest) ** shares)]


def padded_decomposition(distances: Floats, r: float, rng: np.random.Generator) -> list[Indices]:
    """Return clusters that lie more than r apart, with at least half of all nodes (section 6.1).

    Alpha rises until a partition pads that many. With finite `distances` and r > 0 it always
    ends, since a large enough alpha puts every node in one cluster.
    """
    alpha = 1.0
    while True:
        for _ in range(_TRIALS_PER_ALPHA):
            labels = random_partition(distances, alpha * r, rng)
            padded = ~((labels[:, np.newaxis] != labels) & (distances <= r)).any(axis=1)
            if 2 * padded.sum() >= len(distances):
                return [np.flatnonzero(padded & (labels == at)) for at in np.unique(labels[padded])]
        alpha *= _ALPHA_GROWTH


def random_partition(distances: Floats, diameter: float, rng: np.random.Generator) -> Indices:
    """Label each node with a cluster no wider than `diameter`, alpha * r in Algorithm 2."""
    spacing, centres, covered = diameter / 4, [], np.zeros(len(distances), dtype=bool)
    for node in rng.permutation(len(distances)):
        if not covered[node]:
            centres.append(node)
            covered |= distances[node] <= spacing
    radius = spacing * (2 - rng.random())
    return np.asarray((distances[rng.permutation(centres)] < radius).argmax(axis=0))


def greedy_chain(problem: Problem, cluster: Indices) -> Chain:
    """Order a cluster greedily; an edge costs what its site adds to the spanning tree, or 0.

    The chain ends where more sites cannot help: at its peak, at the quota, or at twice the
    budget, since a spanning tree costs at most twice a Steiner tree.
    """
    gains = greedy_ascent(problem.objective, cluster, enough=problem.goal.enough)
    sites, spanning_costs = list(gains), [0.0]
    for length in range(2, len(sites) + 1):
        cost = minimum_spanning(problem.distances, sites[:length]).cost
        if cost > 2 * problem.goal.most_cost:
            break
        spanning_costs.append(cost)
    costs = np.maximum(np.diff(spanning_costs, prepend=0.0), 0.0).cumsum()
    return Chain(sites[: len(costs)], np.cumsum(list(gains.values()))[: len(costs)], costs)


def modular_graph(problem: Problem, chains: Sequence[Chain]) -> ModularGraph:
    heads = [chain.sites[0] for chain in chains] + list(problem.terminals(()))
    return ModularGraph(chains, problem.distances[np.ix_(heads, heads)])


def transferred_plans(
    problem: Problem, graph: ModularGraph, search: Search, rival: Solution | None, top_up: bool
) -> Iterator[Solution]:
    """Solve the modular graph for sampled quotas or budgets, and connect the marked sites.

    Rewards and costs there only approximate the real ones, so each sample is drawn from the range
    that the real figures of the earlier ones leave open (sections 6.5 and 6.6).
    """
    goal, frontier, cheapest = problem.goal, subtree_frontier(graph), None
    solve, figures = (
        (budget_mst, frontier.costs) if goal.quota is None else (quota_mst, frontier.rewards)
    )
    row = solve(frontier, goal.most_cost if goal.quota is None else goal.quota)
    if top_up and row is not None:
        yield problem.connect(grown(problem, graph.marked(frontier.depths[row]))[0])
    low, high = 0, len(figures) - 1
    while low <= high:
        drawn = search.rng.uniform(figures[low], figures[high])
        row = min(max(solve(frontier, drawn) or 0, low), high)
        sensors = graph.marked(frontier.depths[row])
        value, go_lower = problem.objective.value(sensors), False
        if goal.quota is not None:
            go_lower = value >= goal.least_value
            cheapest = sensors if go_lower else cheapest
        elif rival is None or value > rival.value:
            yield (plan := problem.connect(sensors))
            go_lower = not goal.is_met_by(plan)
        low, high = (low, row - 1) if go_lower else (row + 1, high)
    if cheapest is not None:
        yield problem.connect(cheapest)


def quota_mst(frontier: Frontier, quota: float) -> int | None:
    """Return the row of the cheapest subtree whose reward reaches `quota`."""
    row = int(np.searchsorted(frontier.rewards, quota))
    return row if row < len(frontier.rewards) else None


def budget_mst(frontier: Frontier, budget: float) -> int | None:
    """Return the row of the most rewarding subtree whose cost is within `budget`."""
    row = int(np.searchsorted(frontier.costs, budget, side="right")) - 1
    return row if row >= 0 else None


def subtree_frontier(graph: ModularGraph) -> Frontier:
    """Return the best subtrees that hold at least one chain, and the base if there is one.

    A subtree is a set of chains, joined through the core, and a depth in each. Given the set, the
    depths are a multiple-choice knapsack, solved for all quotas and budgets at once by merging
    lists of undominated (cost, reward) pairs.
    Guarantee: with up to EXACT_CHAINS chains every set is tried, so the answers are optimal unless
    a list outgrows MOST_SUBTREES and is thinned, which loses at most 1 / MOST_SUBTREES of the total
    reward per merge. With more, sets grow by reward per cost from a few roots, and no ratio is
    proven. The constant-factor algorithms that section 6.4 cites are not used here.
    """
    nothing = Frontier(np.zeros(1), np.zeros(1), np.zeros((1, len(graph.chains)), dtype=np.int16))
    if len(graph.chains) <= EXACT_CHAINS:
        parts = list(_every_set(graph, [], nothing))
    else:  # The roots are the richest chains, and the one nearest to the base.
        roots = np.argsort([-chain.rewards[-1] for chain in graph.chains], kind="stable")[:_ROOTS]
        if graph.rooted:
            roots[-1] = graph.core[-1, :-1].argmin()
        parts = [
            each for root in dict.fromkeys(roots) for each in _grown_sets(graph, root, nothing)
        ]
    costs, rewards = np.hstack([(part.costs, part.rewards) for part in parts])
    kept, rows = _undominated(costs, rewards), [row for part in parts for row in part.depths]
    return Frontier(costs[kept], rewards[kept], np.array([rows[at] for at in kept]))


def _every_set(graph: ModularGraph, chosen: list[int], so_far: Frontier) -> Iterator[Frontier]:
    base = [len(graph.chains)] if graph.rooted else []
    for chain in range(max(chosen, default=-1) + 1, len(graph.chains)):
        merged = _with_chain(graph, so_far, chain)
        core = minimum_spanning(graph.core, [*base, *chosen, chain])
        yield merged._replace(costs=merged.costs + core.cost)
        yield from _every_set(graph, [*chosen, chain], merged)


def _grown_sets(graph: ModularGraph, root: int, so_far: Frontier) -> Iterator[Frontier]:
    """Attach one chain after another, each time that with the best reward per cost at any depth."""
    count = len(graph.chains)
    owners = np.repeat(np.arange(count), [len(chain.sites) for chain in graph.chains])
    rewards = np.concatenate([chain.rewards for chain in graph.chains])
    costs = np.concatenate([chain.costs for chain in graph.chains])
    gaps = graph.core[-1] if graph.rooted else graph.core[root]
    waiting = np.ones(count, dtype=bool)
    chain, core_cost = root, 0.0
    for _ in range(count):
        so_far = _with_chain(graph, so_far, chain)
        core_cost += gaps[chain]
        yield so_far._replace(costs=so_far.costs + core_cost)
        waiting[chain] = False
        gaps = np.minimum(gaps, graph.core[chain])
        density = rewards / np.maximum(costs + gaps[owners], 1e-30)
        chain = int(owners[np.where(waiting[owners], density, -np.inf).argmax()])


def _with_chain(graph: ModularGraph, so_far: Frontier, chain: int) -> Frontier:
    added = graph.chains[chain]
    costs = np.add.outer(so_far.costs, added.costs).ravel()
    rewards = np.add.outer(so_far.rewards, added.rewards).ravel()
    kept = _undominated(costs, rewards)
    if len(kept) > MOST_SUBTREES:
        levels = np.linspace(rewards[kept[0]], rewards[kept[-1]], MOST_SUBTREES + 1)
        kept = kept[np.unique(np.searchsorted(rewards[kept], levels))]
    rows, last_taken = np.divmod(kept, len(added.sites))
    depths = so_far.depths[rows]
    depths[:, chain] = last_taken + 1
    return Frontier(costs[kept], rewards[kept], depths)


def _undominated(costs: Floats, rewards: Floats) -> Indices:
    order = np.lexsort((-rewards, costs))
    records = np.maximum.accumulate(rewards[order])
    return order[np.diff(records, prepend=-np.inf) > 0]
