import numpy as np
import pytest

from motepilot.planning import OBJECTIVES
from motepilot.planning.objectives import OBJECTIVE_NAMED
from motepilot.planning.search import kernel
from motepilot.planning.search.kernel import NOBODY, RELAY, SENSOR
from tests.planning import twins


@pytest.mark.parametrize("name", OBJECTIVES)
def test_every_move_is_valued_rightly_after_sweeps_in_and_out(name):
    covariance, _ = twins.instance(2, 9)
    swept = OBJECTIVE_NAMED[name](covariance).matrices.copy()
    for site in (1, 4, 6, 4, 2, 7, 1):
        kernel.sweep(swept, site)
    sensors, value = {2, 6, 7}, twins.VALUE[name]
    roles = np.array([SENSOR if site in sensors else site % 2 for site in range(9)])

    for leaving in (NOBODY, *sensors):
        for joining in (NOBODY, *set(range(9)) - sensors):
            if name == "variance":
                change = kernel.variance_change(swept, roles, leaving, joining)
            else:
                change = kernel.information_change(swept, leaving, joining)
            after = (sensors | {joining}) - {leaving, NOBODY}
            assert change == pytest.approx(value(covariance, after) - value(covariance, sensors))


@pytest.mark.parametrize("seed", range(10))
def test_tree_costs_match_kruskal_even_when_links_are_missing(seed):
    _, costs = twins.instance(seed, 10, reach=0.6)
    weights = np.maximum(costs, costs.T)
    roles = np.where(np.arange(10) < 6, RELAY, 0)
    tree = kernel.Prim(np.empty(10, np.intp), np.empty(10, np.intp), np.empty(10))

    count, cost = kernel.span(weights, roles, 2, tree)

    rest = [0, 1, 3, 4, 5]
    assert (count, cost) == pytest.approx((5, twins.spanning_cost(costs, rest)))
    for site in range(6, 10):
        inserted = kernel.cost_with(weights[site], count, tree, np.empty(10))
        assert inserted == pytest.approx(twins.spanning_cost(costs, [*rest, site]))
