"""The cheapest relays for given sensors, in a project or in a graph file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot import formats, planning
from motepilot.store import Project
from motepilot.store.sites import base_site
from motepilot.workflows.fitted import load_links
from motepilot.workflows.layout import Layout, load_layout


@dataclass(frozen=True)
class Connected:
    """See `motepilot.planning.Connection`; sites are named by their ids."""

    base: str | None
    sensors: tuple[str, ...]
    relays: tuple[str, ...]
    edges: tuple[tuple[str, str], ...]
    edge_costs: tuple[float, ...]
    cost: float
    bound: float
    optimal: bool
    warnings: tuple[str, ...]


def connect_project(
    project: Project, using: Sequence[str], *, forbid: Sequence[str] = (), seed: int = 0
) -> Connected:
    """Join the sites in `using` to the base, by the fitted link model."""
    layout = load_layout(project)
    costs = load_links(project, layout).predict(layout.positions).costs
    return _connected(layout, costs, using, base_site(project), forbid, seed, layout.warnings)


def connect_graph(path: Path, *, forbid: Sequence[str] = (), seed: int = 0) -> Connected:
    """Join the terminals of an STP file. Its nodes are named by their numbers."""
    graph = formats.read_graph(path)
    names = graph.names
    layout = Layout(names, np.empty((len(names), 0)), np.arange(len(names)))
    root = None if graph.root is None else names[graph.root]
    using = [names[terminal] for terminal in graph.terminals]
    return _connected(layout, graph.costs, using, root, forbid, seed, graph.warnings)


def named_links(
    edges: Sequence[tuple[int, int]], names: Sequence[str], costs: NDArray[np.float64] | None
) -> tuple[tuple[tuple[str, str], ...], tuple[float, ...]]:
    """Each link by its sites' ids, and its cost in the worse direction."""
    if costs is None:
        return (), ()
    return (
        tuple((names[first], names[second]) for first, second in edges),
        tuple(float(max(costs[edge], costs[edge[::-1]])) for edge in edges),
    )


def _connected(
    layout: Layout,
    costs: NDArray[np.float64],
    using: Sequence[str],
    base: str | None,
    forbid: Sequence[str],
    seed: int,
    warnings: tuple[str, ...],
) -> Connected:
    found = planning.connect(
        costs,
        layout.indices(using, "--using"),
        base=None if base is None else layout.indices([base], "the base")[0],
        forbidden=layout.indices(forbid, "--forbid"),
        names=layout.names,
        seed=seed,
    )
    edges, edge_costs = named_links(found.edges, layout.names, costs)
    return Connected(
        base=base,
        sensors=tuple(dict.fromkeys(using)),
        relays=tuple(layout.names[site] for site in found.relays),
        edges=edges,
        edge_costs=edge_costs,
        cost=found.cost,
        bound=found.bound,
        optimal=found.optimal,
        warnings=warnings,
    )
