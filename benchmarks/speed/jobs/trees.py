"""`place` with link costs, for 70 % of the information: on grid400, and on a made-up building.

Times include the bound, and are on every core. Tenfold is ten times the matrices' entries.
"""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from joblib import parallel_config
from scipy.spatial.distance import cdist

from benchmarks import building
from benchmarks.speed.measuring import Row, fastest, measure, timed
from motepilot.planning import place

FIRST_PLAN_S = 0.25


def rows(data: Path, tenfold: bool) -> Iterator[Row]:
    if tenfold:
        yield _beside_greedy(1265)
        yield _beside_greedy(10_000)
        return
    cases = json.loads((data / "placement" / "reference.json").read_text())["grid400"]["quotas"]
    for case in cases:
        for limit, seconds in ((None, 5), (FIRST_PLAN_S, 0.5)):
            run = fastest(on_grid400, data, case["quota_nats"], limit)
            excess = run.answer / case["best_known"] - 1
            yield Row(
                f"`place`, grid400, {case['percent']} %"
                + (f", {limit} s allowed" if limit else ""),
                run,
                "SFO's 57 to 89 s, in another run",
                None,
                f"{excess:+.1%} on the best known; {run.answer / case['sfo_best'] - 1:+.0%} on SFO",
                f"under {seconds} s, " + ("cheaper than SFO" if limit else "within 3 %"),
                run.seconds < seconds
                and (run.answer < case["sfo_best"] if limit else excess < 0.03),
            )
    yield _beside_greedy(5000, target=True)


def _beside_greedy(count, *, target=False):
    ours, theirs = (measure(in_a_building, count, method) for method in ("best", "greedy-connect"))
    met = ours.seconds < 60 and ours.peak_mb < 2000 and ours.answer < theirs.answer
    return Row(
        f"`place` with costs, {count:,} sites",
        ours,
        "Greedy-Connect",
        theirs,
        f"costs {ours.answer:.1f}; theirs {theirs.answer:.1f}",
        "under 60 s and 2 GB, and cheaper" if target else "",
        met if target else None,
    )


def on_grid400(data, nats, limit):
    folder = Path(data, "placement", "grid400")
    matrices = [np.loadtxt(folder / f"{n}.csv.gz", delimiter=",") for n in ("covariance", "costs")]
    return _cost(*matrices, quota_nats=nats, time_limit=limit)


def in_a_building(count, method):
    positions = building.scatter(count, np.random.default_rng(0))
    costs = cdist(positions, positions)
    covariance = np.exp(costs / -25)
    covariance.flat[:: count + 1] += 0.05
    costs /= 12
    costs **= 3
    costs += 1
    return _cost(covariance, costs, quota=0.7, method=method)


def _cost(covariance, costs, **request):
    place(covariance[:20, :20], costs[:20, :20], quota=0.5)  # Loads the compiled search.
    with timed(), parallel_config("threading", n_jobs=-1):
        return place(covariance, costs, **request).cost
