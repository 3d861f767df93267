"""Random plans for the search to start from."""

import numpy as np

from motepilot.planning.network import Network
from motepilot.planning.problem import Plan, Problem
from motepilot.planning.steiner import steiner_tree


class RandomStarts:
    """Admissible plans with the fewest sensors allowed; if `compact`, within the mote limit too."""

    def __init__(self, problem: Problem, rng: np.random.Generator, *, compact: bool) -> None:
        self._problem, self._rng = problem, rng
        linked = np.isfinite(problem.network.links)
        self._hops = Network(np.where(linked, 1.0, np.inf)) if compact else None

    def draw(self) -> Plan | None:
        """Return None if this draw ran into a limit."""
        problem, hops = self._problem, self._hops
        sensors = problem.limits.required.tolist()
        shuffled = self._rng.permutation(problem.sites)
        nodes = list(problem.terminals(sensors))
        if hops and nodes:
            nodes = list(steiner_tree(hops, nodes).nodes)
        while len(sensors) < (problem.goal.count or 1):
            if not len(candidates := problem.limits.open_to(sensors, shuffled)):
                return None
            site = int(candidates[0])
            if hops and nodes:
                gaps = hops.distances[candidates][:, nodes]
                at, nearest = divmod(int(gaps.argmin()), len(nodes))
                site = int(candidates[at])
                nodes += hops.path(nodes[nearest], site)
            nodes.append(site)
            sensors.append(site)
        if hops is None:
            return problem.connect(sensors)
        plan = problem.connect_within(sensors, nodes)
        return plan if len(plan.tree.nodes) <= problem.max_motes else None
