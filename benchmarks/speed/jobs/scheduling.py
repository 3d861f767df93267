"""eSPASS and the default method on BWSN_Network_2, with 3 slots and 30 sensors.

The paper took 26 minutes for as many nodes, with its own scenarios and machine. Tenfold is ten
copies of the network and its scenarios, each with its impacts scaled at random.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from benchmarks.speed.measuring import Row, measure, timed
from benchmarks.speed.water import bwsn_impacts
from motepilot.planning import Detection, schedule
from motepilot.workflows.plans.sources import of_impacts

SLOTS, SENSORS, MOST_SECONDS = 3, 30, 10


def rows(data: Path, tenfold: bool) -> Iterator[Row]:
    impacts, copies = bwsn_impacts(data), 10 if tenfold else 1
    for method in ("espass", "best"):
        run = measure(scheduled, impacts, copies, method)
        nodes, scenarios, worst, share = run.answer
        yield Row(
            work=f"`schedule --method {method}`: {nodes:,} nodes, {scenarios:,} scenarios, "
            f"{SLOTS} slots, {SENSORS} sensors",
            ours=run,
            beside="" if tenfold else "the paper's 26 minutes, in another run",
            theirs=None,
            quality=f"worst slot {worst:,.0f}, {share:.1%} of its bound",
            target=f"under {copies * MOST_SECONDS} s",
            met=run.seconds < copies * MOST_SECONDS,
        )


def scheduled(impacts: str, copies: int, method: str) -> tuple[int, int, float, float]:
    """The time counts reading one copy's file, the schedule and its bound."""
    schedule(Detection(np.eye(2)), slots=2, sensors=2, method="gaps")  # Fills Numba's cache.
    with timed():
        detection = of_impacts(Path(impacts), None, None, None).detection
    if copies > 1:
        scales = np.random.default_rng(0).uniform(0.5, 1, copies * detection.scenarios)
        detection = Detection(sparse.block_diag([detection.savings] * copies), scales)
    with timed():
        found = schedule(detection, slots=SLOTS, sensors=SENSORS, method=method)
    return detection.size, detection.scenarios, found.minimum, found.minimum / found.bound
