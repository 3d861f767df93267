"""Worlds with harsh conditions, and with links from a k7 trace."""

import json

import pytest

from benchmarks import loop
from motepilot.demo import world_from_files
from motepilot_hil import HARSH, KIND
from tests.workflows.corridor import write_files

pytestmark = pytest.mark.slow


def write_trace(path, links):
    rows = [
        f"2024-01-01 00:00:00,{one},{other},26,-70,{share}\n"
        for (a, b), share in links.items()
        for one, other in ((a, b), (b, a))
    ]
    path.write_text("{}\ndatetime,src,dst,channel,mean_rssi,pdr\n" + "".join(rows))
    return path


def world_with(tmp_path, links):
    files = write_files(tmp_path)
    trace = write_trace(tmp_path / "hall.k7", links)
    return world_from_files(files["sites"], files["readings"], trace, pilot_days=1)


def test_nodes_with_the_names_of_sites_stand_at_those_sites(tmp_path):
    a, b, c, *_ = world_with(tmp_path, {("x", "y"): 1}).sites.names
    world = world_with(tmp_path, {(c, a): 0.5, (b, c): 0.9})
    assert world.piloted == (a, b, c)
    assert world.reception[:3, :3].tolist() == [[0, 0, 0.5], [0, 0, 0.9], [0.5, 0.9, 0]]


def test_other_nodes_stand_at_the_sites_in_an_order_that_keeps_them_connected(tmp_path):
    world = world_with(tmp_path, {("w", "far"): 0.1, ("w", "x"): 0.8, ("x", "far"): 0.9})
    assert world.reception[:3, :3].tolist() == [[0, 0.8, 0.1], [0.8, 0, 0.9], [0.1, 0.9, 0]]
    assert world.link_trace.sites == world.piloted == world.sites.names[:3]
    assert any("3 of them stand at the sites" in warning for warning in world.warnings)


def test_used_cells_take_the_place_of_the_traces_voltage(tmp_path):
    world = world_from_files(**write_files(tmp_path), pilot_days=1)
    assert world.under(KIND).values.keys() - world.under(HARSH).values.keys() == {"voltage"}


def test_the_demo_runs_under_harsh_conditions_on_a_k7_trace(tmp_path, public_data):
    files = write_files(tmp_path) | {"links": public_data / "k7" / "grenoble_4.k7.gz"}
    options = [f"--{option}={path}" for option, path in files.items()]
    options += ["--conditions=harsh", "--no-curve", "--json", f"--out={tmp_path / 'hall'}"]
    result = json.loads(loop.motepilot("demo", *options))
    assert result["acknowledged"] == result["instructed"] == result["motes"]
    assert 0.99 < result["delivery"] <= 1
    volts = loop.exported(tmp_path / "hall", "readings").groupby("site")["voltage"].mean()
    assert volts.nunique() == result["motes"]
    assert volts.median() < 2.75 < volts.iloc[0]
