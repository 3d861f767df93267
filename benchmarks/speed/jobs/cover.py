"""Connected covers of random targets, and plain maximum coverage beside chama with HiGHS.

Every answer is valued here from the coordinates. Beside chama, each side is timed from the table
of who sees what to the sensors.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from benchmarks.speed.measuring import Row, measure, peer_python, timed

SENSING_M, RADIO_M = 6.0, 8.0
_SITES, _TARGETS_A_SITE, _SQUARE_METRES_A_SITE = 2000, 5, 5
_MOST_SECONDS = 30


def rows(data: Path, tenfold: bool) -> Iterator[Row]:
    scale = 10 if tenfold else 1
    measure(connected, 100, 10)  # Compiles, if nothing has yet.
    for budget in (None, 40 * scale):
        yield _connected_row(_SITES * scale, budget)
    for sensors in (10,) if tenfold else (10, 25):
        yield _coverage_row(_SITES * scale, sensors)


def field(sites: int) -> tuple[np.ndarray, np.ndarray]:
    """Sites and targets, uniform in a square that grows with their number."""
    rng, side = np.random.default_rng(0), (sites * _SQUARE_METRES_A_SITE) ** 0.5
    return rng.uniform(0, side, (sites, 2)), rng.uniform(0, side, (sites * _TARGETS_A_SITE, 2))


def connected(sites: int, budget: int | None) -> dict[str, Any]:
    from motepilot.planning import cover

    positions, targets = field(sites)
    with timed():
        found = cover(
            positions,
            targets=targets,
            sensing_radius=SENSING_M,
            radio_radius=RADIO_M,
            budget=budget,
        )
    return {"sensors": found.sensors, "covered": found.covered, "bound": found.bound}


def by_motepilot(sites: int, sensors: int) -> dict[str, Any]:
    from motepilot.planning import Detection, coverage, place

    positions, targets = field(sites)
    seen = coverage(positions, SENSING_M, targets=targets)
    with timed():
        placement = place(Detection(seen.matrix, seen.weights), sensors=sensors)
    return {"sensors": placement.sensors, "optimal": placement.optimal}


def by_chama(sites: int, sensors: int) -> list[int]:
    import pandas as pd
    from chama.optimize import CoverageFormulation

    positions, targets = field(sites)
    seen = KDTree(targets).query_ball_point(positions, SENSING_M)
    table = pd.DataFrame({"Sensor": range(sites), "Coverage": seen})
    with timed():
        result = CoverageFormulation().solve(
            table, sensor_budget=sensors, mip_solver_name="appsi_highs"
        )
    return [int(site) for site in result["Sensors"]]


def _covered(sites: int, sensors: list[int]) -> int:
    positions, targets = field(sites)
    return int((KDTree(positions[sensors]).query(targets)[0] <= SENSING_M).sum())


def _connected_row(sites: int, budget: int | None) -> Row:
    ours = measure(connected, sites, budget)
    sensors, bound = ours.answer["sensors"], ours.answer["bound"]
    chosen = KDTree(field(sites)[0][sensors])
    pieces = csgraph.connected_components(chosen.sparse_distance_matrix(chosen, RADIO_M))[0]
    covered, targets = _covered(sites, sensors), sites * _TARGETS_A_SITE
    if pieces != 1 or covered != ours.answer["covered"] or (budget is None and covered < targets):
        raise AssertionError(f"The cover has {pieces} pieces, and sees {covered} targets.")
    work = f"Connected cover: {sites:,} sites, {targets:,} targets"
    if budget is None:
        quality = f"{len(sensors):,} sensors; no cover has under {bound:,}"
    else:
        work += f", {budget} sensors"
        quality = f"sees {covered:,}; no cover sees over {bound:,.0f}"
    if sites > _SITES:
        return Row(work, ours, "", None, quality)
    met = ours.seconds < _MOST_SECONDS
    return Row(work, ours, "", None, quality, f"under {_MOST_SECONDS} s", met)


def _coverage_row(sites: int, sensors: int) -> Row:
    ours = measure(by_motepilot, sites, sensors)
    covered, proven = _covered(sites, ours.answer["sensors"]), ours.answer["optimal"]
    work = f"Most coverage: {sensors} of {sites:,} sites, {sites * _TARGETS_A_SITE:,} targets"
    quality = f"sees {covered:,}, {'' if proven else 'not '}proven optimal"
    if sites > _SITES:  # chama takes most of a minute for a tenth of this
        return Row(work, ours, "", None, quality)
    theirs = measure(by_chama, sites, sensors, python=peer_python("chama", "chama", "highspy"))
    their_covered = _covered(sites, theirs.answer)
    met = proven and covered >= their_covered and 10 * ours.seconds <= theirs.seconds
    quality += f"; theirs {their_covered:,}"
    return Row(work, ours, "chama", theirs, quality, "the same optimum, 10 times faster", met)
