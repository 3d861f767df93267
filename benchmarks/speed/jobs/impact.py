"""The least mean impact of outbreaks, beside chama's integer program solved by HiGHS.

Each side is timed from the table in memory to the sensors. Ten times Net3 is a sample of
BWSN_Network_2 with ten times its rows.
"""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.speed.measuring import Row, measure, peer_python, timed
from benchmarks.speed.water import SCENARIOS, bwsn_impacts

_TENFOLD_SCENARIOS = 300
_COLUMNS = ("scenario", "site", "impact", "undetected")


def rows(data: Path, tenfold: bool) -> Iterator[Row]:
    if tenfold:
        sample = bwsn_impacts(data, _TENFOLD_SCENARIOS)
        yield _row(f"BWSN_Network_2, {_TENFOLD_SCENARIOS} scenarios", sample, 10)
        yield _row(f"BWSN_Network_2, {SCENARIOS:,} scenarios", bwsn_impacts(data), 30, alone=True)
    else:
        for name, measure_ in (("time to detection", "td"), ("people exposed", "bio_pe")):
            yield _row(f"Net3, {name}", data / "water" / f"Net3_quarterly_{measure_}.impact", 5)


def _row(name: str, path: Path, sensors: int, *, alone: bool = False) -> Row:
    from motepilot.formats.impacts import read_impacts
    from motepilot.workflows.plans._impacts import harm_with

    impacts = read_impacts(path)
    work = f"{sensors} detectors: {name}, {len(impacts.impact):,} rows"
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "impacts.npz")
        np.savez(table, **{column: getattr(impacts, column) for column in _COLUMNS})
        ours = measure(by_motepilot, table, sensors)
        peer = None if alone else peer_python("chama", "chama", "highspy")
        theirs = peer and measure(by_chama, table, sensors, python=peer)

    def mean_impact(sites: list[int]) -> float:
        return harm_with(impacts, [impacts.sites[site] for site in sites]).mean_impact

    mean, proven = mean_impact(ours.answer["sensors"]), ours.answer["optimal"]
    quality = f"mean impact {mean:.7g}, {'proven optimal' if proven else 'not proven'}"
    if theirs is None:
        return Row(work, ours, "", None, quality)
    their_mean = mean_impact(theirs.answer)
    same = mean <= their_mean or math.isclose(mean, their_mean)
    met = proven and same and 10 * ours.seconds <= theirs.seconds
    quality += f"; theirs {their_mean:.7g}"
    return Row(work, ours, "chama", theirs, quality, "the same optimum, 10 times faster", met)


def by_motepilot(table: str, sensors: int) -> dict[str, object]:
    from motepilot.planning import Detection, place

    columns = [np.load(table)[column] for column in _COLUMNS]
    with timed():
        placement = place(Detection.from_impacts(*columns), sensors=sensors)
    return {"sensors": placement.sensors, "optimal": placement.optimal}


def by_chama(table: str, sensors: int) -> list[int]:
    import pandas as pd
    from chama.optimize import ImpactFormulation

    def names(numbers: np.ndarray) -> pd.Series:
        return pd.Series([str(number) for number in numbers], dtype=object)

    scenario, site, impact, undetected = (np.load(table)[column] for column in _COLUMNS)
    impacts = pd.DataFrame({"Scenario": names(scenario), "Sensor": names(site), "Impact": impact})
    scenarios = pd.DataFrame(
        {"Scenario": names(np.arange(len(undetected))), "Undetected Impact": undetected}
    )
    with timed():
        result = ImpactFormulation().solve(
            impacts, scenario=scenarios, sensor_budget=sensors, mip_solver_name="appsi_highs"
        )
    return [int(name) for name in result["Sensors"]]
