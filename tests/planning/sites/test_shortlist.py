"""A shortlist against the whole covariance."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from motepilot.errors import InputError
from motepilot.planning import Robustness, place, shortlist
from motepilot.planning._objectives.gaussian import Information, VarianceReduction


class Field:
    def __init__(self, count, seed=0):
        self.positions = np.random.default_rng(seed).uniform(0, 60, (count, 2))
        self.whole = 0.3 + np.exp(-cdist(self.positions, self.positions) / 9) + 0.05 * np.eye(count)
        self.variances = self.whole.diagonal()

    def between(self, rows, columns):
        return self.whole[np.ix_(rows, columns)]


@pytest.mark.parametrize("count", [1, 2, 250])
def test_with_every_earlier_site_near_it_is_exact(count):
    field = Field(count)

    short = shortlist([field], field.positions, 40)

    block = np.ix_(short.sites, short.sites)
    assert short.covariance[0] == pytest.approx(field.whole[block])
    assert short.precision[0] == pytest.approx(np.linalg.inv(field.whole)[block], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "exact"), [("information", Information), ("variance", VarianceReduction)]
)
def test_a_plan_from_it_is_nearly_as_good_as_one_from_all_sites(name, exact):
    field, request = Field(1200), {"sensors": 20, "objective": name, "method": "greedy"}
    short = shortlist([field], field.positions, 400)

    plan = place(short, **request)

    sensors = short.sites[list(plan.sensors)]
    assert exact(field.whole).value(sensors) > 0.99 * place(field.whole, **request).value
    assert plan.information == pytest.approx(Information(field.whole).value(sensors), rel=0.005)
    assert (plan.bound, plan.optimal) == (None, False)


def test_kept_sites_are_on_it_and_a_small_allowed_area_gets_most_places():
    field = Field(900)
    forbidden = np.flatnonzero(field.positions[:, 0] > 12)

    short = shortlist([field], field.positions, 100, keep=[7, 8], forbidden=forbidden)

    assert {7, 8} <= set(short.sites)
    assert 75 < len(np.setdiff1d(short.sites, forbidden)) < 85
    assert (np.isin(short.sites[short.deputies], forbidden) == np.isin(range(900), forbidden)).all()
    assert short.pooled().sum() == 900


def test_other_models_are_refused():
    field = Field(30)
    short = shortlist([field], field.positions, 10)

    with pytest.raises(InputError, match="whole covariance"):
        place(short, sensors=2, robustness=Robustness(uncertainty=0.2))
