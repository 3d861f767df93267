"""Our transport beside WNTR's own simulation."""

import numpy as np
import pytest
import wntr

from motepilot.outbreaks import Contamination
from motepilot.outbreaks.scenario import MEASURES, Model, Scenario, simulate
from tests.outbreaks.village import village

pytestmark = pytest.mark.slow

THRESHOLD = 0.1


def by_wntr(path, node, hour, folder):
    """For each measure, the impact at each node that detects, and under None the undetected one."""
    network = wntr.network.WaterNetworkModel(str(path))
    network.options.quality.parameter = "CHEMICAL"
    network.options.quality.tolerance = 1e-3
    steps = int(network.options.time.pattern_timestep)
    network.add_pattern("dose", [float(hour <= at * steps / 3600 < hour + 2) for at in range(99)])
    network.add_source("attack", node, "MASS", 0.5 / 60, "dose")  # kg/s
    nodes = wntr.sim.EpanetSimulator(network).run_sim(str(folder / "wntr")).node

    quality = nodes["quality"].iloc[1:] * 1e3  # mg/L, at the end of each step
    taps = network.junction_name_list
    drawn = nodes["demand"][taps].iloc[:-1].clip(lower=0).to_numpy() * 300  # cubic metres a step
    above = quality > THRESHOLD
    exposed = np.maximum.accumulate(above[taps].to_numpy() & (drawn > 0))
    so_far = {
        "time": quality.index.to_numpy() / 60 - hour * 60,
        "mass": (quality[taps].to_numpy() * drawn).sum(axis=1).cumsum(),
        "volume": (above[taps].to_numpy() * drawn).sum(axis=1).cumsum(),
        "people": exposed @ (drawn.mean(axis=0) * 288 / 0.3),
    }
    steps = {name: above[name].argmax() for name in above if above[name].any()} | {None: -1}
    return {key: {name: harm[at] for name, at in steps.items()} for key, harm in so_far.items()}


def by_us(path, node, hour, measure):
    model = Model(path.name, path.read_bytes(), Contamination(measure=measure, threshold=THRESHOLD))
    [outbreak] = simulate(model, [Scenario(node, hour * 60)])
    names = [model.network().nodes[site] for site in outbreak.sites]
    return dict(zip(names, outbreak.impacts, strict=True)) | {None: outbreak.undetected}


@pytest.mark.parametrize("mixing", ["MIXED", "2COMP 0.2", "FIFO", "LIFO"])
@pytest.mark.parametrize(("node", "hour"), [("inlet", 0), ("school", 7), ("tower", 3)])
def test_every_measure_is_that_of_wntr(tmp_path, mixing, node, hour):
    path = tmp_path / "village.inp"
    path.write_text(village(mixing))

    theirs = by_wntr(path, node, hour, tmp_path)

    assert len(theirs["time"]) > 3
    for measure in MEASURES:
        assert by_us(path, node, hour, measure) == pytest.approx(theirs[measure], rel=5e-3), measure


@pytest.mark.parametrize(("node", "hour"), [("123", 0), ("101", 6), ("247", 12)])
def test_net3_in_gallons_agrees_with_wntr(public_data, tmp_path, node, hour):
    network = wntr.network.WaterNetworkModel(str(public_data / "water" / "Net3.inp"))
    times = network.options.time
    times.duration, times.hydraulic_timestep, times.report_timestep = 24 * 3600, 300, 300
    times.quality_timestep = 300
    wntr.network.write_inpfile(network, str(path := tmp_path / "net3.inp"))

    theirs = by_wntr(path, node, hour, tmp_path)

    assert by_us(path, node, hour, "time") == theirs["time"]
    assert by_us(path, node, hour, "mass") == pytest.approx(theirs["mass"], rel=2e-3)


def test_a_reservoir_is_clean_again_once_the_injection_ends(tmp_path):
    path = tmp_path / "village.inp"
    path.write_text(village().replace("Duration 24", "Duration 480"))
    assert by_us(path, "lake", 0, "mass")[None] == pytest.approx(500 * 120, rel=0.01)
