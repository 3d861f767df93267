import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import expit

from motepilot.models import fit_links
from motepilot.models._links.unmeasured import USABLE_TRANSMISSIONS, Forecast
from tests.models.synthetic import beacons, scattered


def transmissions(mean, sd):
    return Forecast(np.array([mean], float), np.array([sd**2], float)).expectations()[1][0]


def test_a_link_that_is_surely_usable_costs_the_paper_s_expectation():
    assert transmissions(1.5, 0.8) == pytest.approx(1 + np.exp(-1.5 + 0.8**2 / 2), rel=1e-4)


@pytest.mark.parametrize(("mean", "sd"), [(14, 8), (2, 6), (-1, 3)])
def test_a_doubtful_link_costs_what_trying_until_one_works_does(mean, sd):
    tries = 1 / expit(np.random.default_rng(0).normal(mean, sd, 400_000))
    spent, working = np.minimum(tries, USABLE_TRANSMISSIONS), tries <= USABLE_TRANSMISSIONS
    assert transmissions(mean, sd) == pytest.approx(spent.sum() / working.sum(), rel=0.01)


def test_costs_fall_as_links_improve_and_never_beat_the_probability():
    mean, variance = np.meshgrid(np.linspace(-30, 30, 200), [0.1, 1, 9, 64])
    probability, cost = Forecast(mean, variance).expectations()
    assert np.all(np.diff(cost) < 1e-9)
    assert np.all(cost * probability > 0.999)


def test_where_links_are_all_or_nothing_a_likely_new_link_is_cheap():
    positions = scattered(32)
    reach = np.triu(np.random.default_rng(0).normal(14, 2.5, (32, 32)), 1)
    works = cdist(positions, positions) < reach + reach.T
    model = fit_links(positions[:24], *beacons(works[:24, :24].astype(float), 50))

    found = model.predict(positions)

    likely = found.probability[24:, :24] > 0.9
    assert likely.sum() > 30
    assert works[24:, :24][likely].mean() > 0.9
    assert found.expected_transmissions[24:, :24][likely].max() < 2


@pytest.mark.parametrize("trust", [0.6, 1])
def test_trust_is_recovered_from_measured_rates(trust):
    rng = np.random.default_rng(0)
    forecast = Forecast(rng.uniform(-3, 3, 4000), np.full(4000, 0.5))
    rate = expit(rng.normal(forecast.tempered(trust).mean, np.sqrt(0.5)))
    assert forecast.best_trust(rate) == pytest.approx(trust, abs=0.05)


@pytest.mark.parametrize("packets", [3, 400])
def test_coverage_is_nine_in_ten_for_an_honest_forecast_alone(packets):
    rng = np.random.default_rng(0)
    mean, sent = rng.uniform(-2, 6, 3000), np.full(3000, float(packets))
    received = rng.binomial(packets, expit(rng.normal(mean, 2)))
    honest, cocky = (Forecast(mean, np.full(3000, variance)) for variance in (4, 0.1))
    assert honest.coverage(received, sent, rng) == pytest.approx(0.9, abs=0.02)
    assert cocky.coverage(received, sent, rng) < 0.83
