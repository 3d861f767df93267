from itertools import combinations

import numpy as np
import pytest

from motepilot.planning._placement.distance_weighted import merged_clusters
from tests.planning import twins


@pytest.mark.parametrize("seed", range(4))
def test_merges_follow_the_papers_rule(seed):
    covariance, costs = twins.instance(seed, 8)
    problem = twins.problem_of(covariance, costs, budget=np.inf, objective="variance")

    def merit(pair):
        together = twins.variance(covariance, pair[0] + pair[1])
        gain = min(together - twins.variance(covariance, each) for each in pair)
        return gain / problem.distances[np.ix_(*pair)].min()

    clusters = [[site] for site in range(8)]
    expected = list(clusters)
    while len(clusters) > 1:
        pair = max(combinations(clusters, 2), key=merit)
        expected.append(sorted(pair[0] + pair[1]))
        clusters = [each for each in clusters if each not in pair] + expected[-1:]

    assert [cluster.members for cluster in merged_clusters(problem)] == expected
