import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import softmax

from motepilot.models import fit_field
from motepilot.models._field import blocks as blocks_module
from motepilot.models._sites import identify
from tests.models.synthetic import exponential_covariance, scattered, snapshots

PILOT = scattered(24)
SITES = np.vstack([scattered(30, seed=5), PILOT[::2], PILOT[:1]])


@pytest.fixture(scope="module")
def field():
    skewed = np.exp(snapshots(exponential_covariance(PILOT), 100) - 20)
    field = fit_field(PILOT, skewed, kind="nonstationary")
    assert field.scores.transform
    return field


@pytest.mark.parametrize("room", [0, 1e9])
def test_blocks_are_those_of_the_whole_covariance(field, monkeypatch, room):
    monkeypatch.setattr(blocks_module, "_MOST_PREPARED_BYTES", room)
    monkeypatch.setattr(blocks_module, "_SITES_AT_ONCE", 16)
    whole, blocks = field.covariance(SITES), field.covariance_blocks(SITES)

    assert blocks.variances == pytest.approx(whole.diagonal())
    for rows, columns in [([3, 42, 30, 3], [30, 3, 7]), ([31], range(43)), ([], [1])]:
        assert blocks.between(rows, columns) == pytest.approx(whole[np.ix_(rows, columns)])


def test_new_places_follow_the_formula_of_nott_and_dunsmuir(field):
    kernel, sites = field._process.kernel, identify(SITES[:30], PILOT)
    shares = softmax(-cdist(kernel.references, SITES[:30], "sqeuclidean") / 2 / kernel.reach**2, 0)
    weights, residual = 0, 0
    for share, variances in zip(shares, kernel.variances, strict=True):
        among, cross, at_pilot = (
            np.tensordot(variances, list(kernel.terms.between(*pair)), 1)
            for pair in [(sites, sites), (sites, kernel.pilot), (kernel.pilot, kernel.pilot)]
        )
        kriging = cross @ np.linalg.inv(at_pilot)
        weights += share[:, None] * kriging
        residual += np.sqrt(np.outer(share, share)) * (among - kriging @ cross.T)

    assert len(shares) > 1
    expected = weights @ field._process.pilot_covariance @ weights.T + residual
    assert field._process.covariance(sites) == pytest.approx(expected)
