"""Krause, Guestrin, Gupta and Kleinberg, sections 7.2 and 7.3."""

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.datasets import FITTING, intel_channel, link_counts
from benchmarks.papers.drawing import Panel, draw, mean_ratio
from benchmarks.papers.fields import precipitation, temperature
from benchmarks.papers.findings import Finding
from motepilot.models import fit_field, fit_links
from motepilot.planning import Tuning, place
from motepilot.planning._graph.network import Network
from motepilot.planning._objectives.gaussian import Information
from motepilot.planning._placement.pspiel import padded_decomposition

HEURISTICS = ("greedy-connect", "distance-weighted")
QUOTAS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
SUBSETS, DECOMPOSITIONS = 5, 30


def experiments(data, out):
    links = fit_links(*link_counts(data, "intel-lab"))
    yield _sixteen_sites(temperature(data), links, out)

    positions, readings, times = intel_channel(data, "temperature", cleaned=True)
    axes = np.linspace(positions.min(axis=0), positions.max(axis=0), 10).T
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    covariance = fit_field(positions, readings[FITTING], times[FITTING]).covariance(grid)
    costs = links.predict(grid).costs
    claim = "On a 10 x 10 grid, pSPIEL is clearly cheaper than both heuristics from 25 to 80 %"
    yield _against_heuristics("Fig. 4(f)", claim, covariance, costs, out / "pspiel-grid.png")
    yield _locality(covariance, costs, out)

    rain = precipitation(data)
    apart = cdist(rain.positions, rain.positions)
    squares = 1 + (apart / np.median(np.sort(apart)[:, 1])) ** 2
    claim = "On precipitation, with inverse-square links, pSPIEL beats the heuristics"
    yield _against_heuristics("Fig. 4(g)", claim, rain.empirical, squares, out / "pspiel-rain.png")


def _costs(covariance, costs):
    def cost(method, quota):
        return place(covariance, costs, quota=quota, method=method, tuning=Tuning(prove=False)).cost

    return {
        method: [(100 * quota, cost(method, quota)) for quota in QUOTAS]
        for method in ("best", "pspiel", *HEURISTICS)
    }


def _panel(title, lines):
    return Panel(title, "Quota, % of the most information", "Expected transmissions", lines)


def _sixteen_sites(field, links, out):
    rng, runs = np.random.default_rng(0), []
    for _ in range(SUBSETS):
        some = field.among(rng.choice(len(field.positions), 16, replace=False))
        runs.append(_costs(some.empirical, links.predict(some.positions).costs))
    lines = {method: np.mean([run[method] for run in runs], axis=0) for method in runs[0]}
    lines = {"optimum": lines.pop("best")} | lines
    totals = {name: line[:, 1].sum() / lines["optimum"][:, 1].sum() for name, line in lines.items()}
    return Finding(
        "Fig. 4(e)",
        "On 16 sites, pSPIEL is much closer to the optimum than either heuristic",
        "Cost over the optimum's: " + ", ".join(f"{m} {totals[m]:.2f}" for m in [*totals][1:]),
        all(totals["pspiel"] < totals[method] for method in HEURISTICS),
        draw(out / "pspiel-16.png", _panel(f"Mean of {SUBSETS} draws of 16 motes", lines)),
    )


def _against_heuristics(where, claim, covariance, costs, path):
    lines = _costs(covariance, costs)
    ratios = {m: mean_ratio(lines[m], lines["pspiel"]) for m in (*HEURISTICS, "best")}
    return Finding(
        where,
        claim,
        "Cost over pSPIEL's: " + ", ".join(f"{m} {ratio:.2f}" for m, ratio in ratios.items()),
        all(ratios[method] > 1 for method in HEURISTICS),
        draw(path, _panel(f"{len(costs)} sites", lines)),
    )


def _locality(covariance, costs, out):
    """The information of random padded sites, over the sum of each cluster's own."""
    distances, value = Network(costs).distances, Information(covariance).value
    rng, shortest = np.random.default_rng(0), distances[distances > 0].min()

    def factor(r):
        clusters = padded_decomposition(distances, r, rng)
        chosen = rng.choice(np.concatenate(clusters), 15, replace=False)
        return value(chosen) / sum(value(np.intersect1d(chosen, each)) for each in clusters)

    localities = np.geomspace(shortest / 2, distances.max(), 12)
    line = [(r, np.mean([factor(r) for _ in range(DECOMPOSITIONS)])) for r in localities]
    good = next(r for r, factor in line if factor > 0.7)
    panel = Panel("15 random padded sites", "r", "Approximation factor", {"grid": line}, True)
    return Finding(
        "Section 7.2",
        "The approximation factor rises from 0.3 to 0.7 as r nears 2, then flattens",
        f"It rises from {line[0][1]:.2f}, passes 0.7 by r = {good:.1f} and ends at "
        f"{line[-1][1]:.2f}",
        line[0][1] < 0.7 and good < 4,
        draw(out / "pspiel-locality.png", panel),
    )
