import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist
from scipy.special import expit
from scipy.stats import binom

from motepilot.errors import InputError
from motepilot.models import MOST_TRANSMISSIONS, fit_links, measured_transmissions
from motepilot.models._links import inference
from tests.models.synthetic import beacons, office_links, scattered

pytestmark = pytest.mark.slow

POSITIONS = scattered(50)
TRUTH = office_links(POSITIONS)
PILOT = slice(0, 32)
RECEIVED, SENT = beacons(TRUTH[PILOT, PILOT], 432)
UNSEEN = np.pad(np.zeros((32, 32), bool), (0, 18), constant_values=True) & ~np.eye(50, dtype=bool)


@pytest.fixture(scope="module")
def model():
    return fit_links(POSITIONS[PILOT], RECEIVED, SENT)


def rmse(errors):
    return np.sqrt(np.mean(errors**2))


def test_measured_links_stay_close_to_their_counts_in_each_direction(model):
    found = model.predict(POSITIONS[PILOT]).probability[SENT > 0]
    rate, truth = RECEIVED[SENT > 0] / 432, TRUTH[PILOT, PILOT][SENT > 0]
    assert np.abs(found - rate).max() < 0.03
    assert rmse(found - truth) < rmse(rate - truth)


def test_a_planned_tree_costs_what_was_predicted_even_after_few_beacons():
    truth = TRUTH[PILOT, PILOT]
    received, sent = beacons(truth, 12)
    true_costs = 1 / np.minimum(truth, truth.T)

    def promised_and_true(costs):
        tree = minimum_spanning_tree(costs).nonzero()
        return costs[tree].sum(), true_costs[tree].sum()

    promised, true = promised_and_true(
        fit_links(POSITIONS[PILOT], received, sent).predict(POSITIONS[PILOT]).costs
    )
    counted = np.nan_to_num(measured_transmissions(received, sent))
    naive_promised, naive_true = promised_and_true(np.maximum(counted, counted.T))
    assert promised == pytest.approx(true, rel=0.04)
    assert abs(promised - true) < abs(naive_promised - naive_true)


def test_links_of_sites_that_never_had_a_mote_are_calibrated(model):
    found = model.predict(POSITIONS)
    for low, high in [(0, 0.1), (0.1, 0.4), (0.4, 0.7), (0.7, 1)]:
        links = UNSEEN & (low < found.probability) & (found.probability <= high)
        assert found.probability[links].mean() == pytest.approx(TRUTH[links].mean(), abs=0.045)
        cost = found.expected_transmissions[links].mean()
        assert cost == pytest.approx(np.mean(1 / TRUTH[links]), rel=0.25)


def test_scores_foretell_the_error_at_new_sites_and_beat_distance(model):
    error = rmse((model.predict(POSITIONS).probability - TRUTH)[UNSEEN])
    assert model.scores.rmse == pytest.approx(error, rel=0.2)
    assert model.scores.rmse < 0.9 * model.scores.distance_rmse
    assert model.scores.calibration_error < 0.03


def test_learning_from_a_sample_of_the_pairs_changes_little(model, monkeypatch):
    monkeypatch.setattr(inference, "_LEARNING_PAIRS", 200)
    sampled = fit_links(POSITIONS[PILOT], RECEIVED, SENT).predict(POSITIONS)
    assert rmse(sampled.probability - model.predict(POSITIONS).probability) < 0.02


def test_predictions_follow_the_order_of_the_positions(model):
    order = np.random.default_rng(0).permutation(50)[:20]
    expected = model.predict(POSITIONS).expected_transmissions[np.ix_(order, order)]
    assert model.predict(POSITIONS[order]).expected_transmissions == pytest.approx(expected)


def test_an_unmeasured_direction_borrows_from_its_reverse():
    one_way = np.triu(np.ones((32, 32)))
    one_way[::2] = one_way[:, ::2] = 1
    found = fit_links(POSITIONS[PILOT], RECEIVED * one_way, SENT * one_way).predict(POSITIONS)
    errors = found.probability - TRUTH
    assert rmse(errors[PILOT, PILOT][one_way == 0]) < 0.7 * rmse(errors[UNSEEN])


def test_perfect_and_silent_links_stay_sane():
    positions = POSITIONS[:20]
    sent = 432 * (1 - np.eye(20))
    heard = (cdist(positions, positions) < 12) & (sent > 0)
    found = fit_links(positions, sent * heard, sent).predict(positions)
    assert found.costs[heard].max() < 1.01
    assert found.costs[~heard & (sent > 0)].min() > 200


def test_a_pilot_of_perfect_links_promises_nothing_at_a_great_distance():
    sent = 432 * (1 - np.eye(6))
    found = fit_links(POSITIONS[:6], sent, sent).predict([[0, 0], [5000, 0]])
    assert found.costs[0, 1] > 30


def test_coinciding_motes_keep_their_own_links():
    positions = [[0, 0], [0, 0], [1e-9, 0], [5, 5]]
    rate = np.full((4, 4), 0.9)
    rate[1] = 0.2
    found = fit_links(positions, rate * 500, np.full((4, 4), 500)).predict(positions)
    assert found.probability[:3, 3] == pytest.approx([0.9, 0.2, 0.9], abs=0.03)


@settings(max_examples=20)
@given(
    count=st.integers(2, 7),
    dimensions=st.sampled_from([2, 3]),
    size=st.sampled_from([0, 1e-3, 1, 1e4]),
    packets=st.sampled_from([0.5, 1, 432, 1e7]),
    seed=st.integers(0, 1000),
)
def test_any_small_network_gives_usable_costs(count, dimensions, size, packets, seed):
    rng = np.random.default_rng(seed)
    positions = size * scattered(count + 2, seed=seed, dimensions=dimensions)
    sent = packets * (rng.random((count, count)) < 0.7)
    sent[0, 1] = packets
    rate = expit(rng.choice([-99, -1, 2, 99], sent.shape))

    found = fit_links(positions[:count], rate * sent, sent).predict(positions)

    links = ~np.eye(count + 2, dtype=bool)
    assert np.all((found.probability > 0) & (found.probability <= 1))
    assert np.all(found.expected_transmissions[links] * found.probability[links] > 0.999)
    assert np.all((found.costs[links] >= 1) & (found.costs[links] <= MOST_TRANSMISSIONS))
    assert np.array_equal(found.costs, found.costs.T)
    assert not found.costs.diagonal().any()


def test_measured_transmissions():
    found = measured_transmissions([432, 0, 0], [432, 432, 0])
    assert found == pytest.approx([1, 433, np.nan], nan_ok=True)
    outcomes = np.arange(101)
    average = binom.pmf(outcomes, 100, 0.1) @ measured_transmissions(outcomes, np.full(101, 100))
    assert average == pytest.approx(10, rel=1e-4)


@pytest.mark.parametrize(
    ("received", "sent", "message"),
    [
        (np.zeros((2, 2)), np.eye(2), "No packet was sent"),
        ([[0, 5], [0, 0]], [[0, 4], [0, 0]], r"link \[0, 1\] has 5 received of 4"),
        ([[0, -1], [0, 0]], np.ones((2, 2)), "0 <= received"),
        ([[0, np.nan], [0, 0]], np.ones((2, 2)), r"received\[0, 1\] is nan"),
        (np.zeros((3, 3)), np.ones((2, 2)), r"shape \(2, 2\)"),
    ],
)
def test_bad_counts_are_refused(received, sent, message):
    with pytest.raises(InputError, match=message):
        fit_links(POSITIONS[:2], received, sent)
