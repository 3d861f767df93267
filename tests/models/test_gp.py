"""The weight-space algebra against the dense textbook formulas."""

import numpy as np
import pytest
from scipy.optimize import minimize

from motepilot.models._gp import Design, choose_anchors, gaussian, learn_variances, regress


def test_regression_matches_its_dense_twin():
    rng = np.random.default_rng(0)
    design = Design(rng.normal(size=(30, 7)), rng.random((30, 3)), np.array([0, 0, 0, 1, 1, 1, 1]))
    variances, noise, values = np.array([2, 0.5, 0.3]), 0.1 + rng.random(30), rng.normal(size=30)
    blocks = [design.features[:, design.term == term] for term in range(3)]
    terms = [
        block @ block.T + np.diag(own) for block, own in zip(blocks, design.own.T, strict=True)
    ]
    inverse = np.linalg.inv(np.tensordot(variances, terms, 1) + np.diag(noise))
    alpha = inverse @ values

    found = regress(design, variances, 1 / noise, values / noise)

    assert found.mean == pytest.approx(values - alpha / inverse.diagonal())
    assert found.variance == pytest.approx(1 / inverse.diagonal() - noise)
    assert found.fit == pytest.approx([alpha @ term @ alpha for term in terms])
    assert found.complexity == pytest.approx([np.trace(inverse @ term) for term in terms])


def test_learned_variances_are_those_an_optimiser_finds(monkeypatch):
    monkeypatch.setattr("motepilot.models._gp._SETTLED", 0)
    points = np.random.default_rng(0).uniform(0, 10, (25, 2))
    terms = np.stack([gaussian(points / 4, points / 4), gaussian(points, points), np.eye(25)])
    moment, prior = np.tensordot([3, 0.5, 0.1], terms, 1), np.ones(3)

    def cost(logs):
        covariance = np.tensordot(np.exp(logs), terms, 1)
        misfit = np.linalg.slogdet(covariance)[1] + np.trace(np.linalg.solve(covariance, moment))
        return 5 * misfit + np.sum(logs + prior / np.exp(logs))

    best = np.exp(minimize(cost, np.zeros(3)).x)
    assert learn_variances(terms, moment, 5, prior) == pytest.approx(best, rel=1e-3)


def test_a_few_anchors_reproduce_a_smooth_kernel():
    points = np.random.default_rng(0).uniform(0, 4, (300, 2))
    kernel = gaussian(points, points)

    chosen, whitening = choose_anchors(kernel.__getitem__, np.ones(300), np.ones(300), most=300)

    features = kernel[:, chosen] @ whitening
    assert len(chosen) < 50
    assert np.abs(features @ features.T - kernel).max() < 0.01
