"""The path that real motes take, with `motepilot rig` in another process standing in for them."""

import json
import signal
import subprocess
import sys
from contextlib import contextmanager, nullcontext

import pytest

pytestmark = pytest.mark.slow

RIG = """
speed = 20
epoch_s = 5
[[mote]]
name = "base"
[[mote]]
name = "door"
"""
OWN_TESTS = """
import pytest
from motepilot_hil.network import RigSpec

@pytest.mark.rig(RigSpec.line("hub", "desk", epoch_s=5))
def test_reports(rig, collector):
    assert collector.next_sample(rig.mote("desk"), within_s=300).values["light"] > 0

def test_resets(rig, collector):
    for mote in rig.motes:
        collector.next_sample(mote, within_s=300)
        mote.reset()
        collector.next_sample(mote, within_s=300)

def test_cuts_power(rig):
    rig.base.board.power_off()

@pytest.mark.rig(RigSpec.room("a", "b", "c"))
def test_needs_three(rig):
    assert len(rig.motes) == 3
"""
ACCEPTANCE = "--pyargs", "motepilot_hil.acceptance"


@contextmanager
def served(folder, text):
    (folder / "rig.toml").write_text(text)
    options = "--blank", "--json", "--ports", "real.toml", "--pcap", "air.pcap"
    command = [sys.executable, "-m", "motepilot", "rig", "rig.toml", *options]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield json.loads("".join(iter(process.stdout.readline, "}\n")) + "}")["motes"]
        finally:
            process.send_signal(signal.SIGTERM)
    assert process.returncode == 0


def run_pytest(folder, *arguments):
    command = [sys.executable, "-m", "pytest", "-q", "-rsf", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=900)
    return done.stdout + done.stderr


def test_the_acceptance_suite_passes_through_serial_ports(tmp_path):
    with served(tmp_path, RIG) as motes:
        assert all(mote["port"].startswith("rfc2217://127.0.0.1:") for mote in motes)
        report = run_pytest(tmp_path, *ACCEPTANCE, "--rig", "real.toml")
    assert "\n22 passed in" in report
    assert (tmp_path / "air.pcap").stat().st_size > 1000


@pytest.mark.parametrize(("rig", "summary"), [("rig", "4 passed"), ("real", "2 passed, 2 skipped")])
def test_the_same_tests_run_on_either_kind_or_say_what_is_lacking(tmp_path, rig, summary):
    (tmp_path / "test_own.py").write_text(OWN_TESTS)
    (tmp_path / "rig.toml").write_text(RIG)
    with served(tmp_path, RIG) if rig == "real" else nullcontext():
        report = run_pytest(tmp_path, "--rig", f"{rig}.toml")
    assert f"\n{summary} in" in report
    if rig == "real":
        assert 'test_cuts_power needs another rig: "base" is a real mote' in report
        assert "test_needs_three needs another rig: it has 2 motes, and not 3" in report


def test_the_acceptance_suite_finds_what_is_wrong(tmp_path):
    faults = """
values = { light = 0 }
sensors = ["temperature", "light", "total_light", "voltage"]
[[mote]]
name = "weak"
battery_v = 2.3
[[mote]]
name = "flat"
battery_v = 1.7
[[mote]]
name = "mute"
[[link]]
between = ["base", "door"]
[[link]]
between = ["base", "weak"]
[[link]]
between = ["base", "mute"]
back = 0
"""
    (tmp_path / "rig.toml").write_text(RIG + faults)
    report = run_pytest(tmp_path, *ACCEPTANCE, "--rig", "rig.toml")
    lines = [line for line in report.splitlines() if line.startswith("FAILED")]
    assert {line.split("::")[1].split()[0] for line in lines} == {
        "test_flash[flat]",
        "test_boot[mute]",
        "test_sensor[door-light]",
        *(f"test_sensor[weak-{channel}]" for channel in ("temperature", "humidity", "voltage")),
    }
    assert "the rig file gives door no humidity sensor" in report
    assert "weak has 2.30 V" in report


def test_a_bad_rig_file_is_a_usage_error(tmp_path):
    (tmp_path / "rig.toml").write_text(RIG + "id = 1\n")
    assert run_pytest(tmp_path, "--rig", "rig.toml").startswith("ERROR: rig.toml:8: ")
