import numpy as np
import pytest

from motepilot.planning import OBJECTIVES, Robustness
from motepilot.planning._core.arrays import NOBODY
from motepilot.planning._objectives.choosing import checked_objective
from motepilot.planning._placement.annealing import kernel
from motepilot.planning._placement.annealing.kernel import RELAY, SENSOR
from tests.planning import twins


@pytest.mark.parametrize("name", OBJECTIVES)
@pytest.mark.parametrize("robustness", [Robustness(), Robustness(failure=0.3, uncertainty=0.2)])
def test_every_move_is_valued_rightly_after_sweeps_in_and_out(name, robustness):
    channels = np.array([twins.instance(seed, 9)[0] for seed in (2, 3)])
    importance = np.arange(9) if name == "variance" else None
    objective = checked_objective(channels, name, importance, robustness)[0]
    swept = objective.layers()._replace(matrices=objective.layers().matrices.copy())
    for pair in ((1, NOBODY), (4, 6), (NOBODY, 3), (4, 2), (3, 7), (1, NOBODY)):
        kernel.sweep(swept, *pair)
    sensors = {2, 6, 7}
    roles = np.array([SENSOR if site in sensors else site % 2 for site in range(9)])

    joining, unseen = np.array([NOBODY, 0, 1, 3, 4, 5, 8]), kernel.unseen_importance(swept, roles)
    for leaving in (NOBODY, *sensors):
        gains = np.empty(len(joining))
        kernel.changes(swept, unseen, leaving, joining, len(joining), gains)
        after = [objective.value((sensors | {site}) - {leaving, NOBODY}) for site in joining]
        assert gains == pytest.approx(np.array(after) - objective.value(sensors))


@pytest.mark.parametrize("seed", range(10))
def test_tree_costs_match_kruskal_even_when_links_are_missing(seed):
    _, costs = twins.instance(seed, 10, reach=0.6)
    weights = np.maximum(costs, costs.T)
    roles = np.where(np.arange(10) < 6, RELAY, 0)
    tree = kernel.Prim(np.empty(10, np.intp), np.empty(10, np.intp), np.empty(10))

    count, cost = kernel.span(weights, roles, 2, tree)

    rest = [0, 1, 3, 4, 5]
    assert (count, cost) == pytest.approx((5, twins.spanning_cost(costs, rest)))
    inserted = np.empty(4)
    kernel.lengths_with(weights, np.arange(6, 10), count, tree, np.empty((10, 4)), inserted)
    assert inserted == pytest.approx([twins.spanning_cost(costs, [*rest, s]) for s in range(6, 10)])
