"""The tutorial, with `motepilot rig` in another process standing in for the box of motes."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from motepilot.store import Project
from motepilot.store.readings import save_readings
from tests.collector.bases import until
from tests.docs.pages import DOCS, blocks, commands
from tests.hil.test_real_ports import served
from tests.workflows import corridor

pytestmark = pytest.mark.slow

TEXT = (DOCS / "tutorial.md").read_text("utf-8")
MOTES = ["1", "2", "3", "4"]
RIG = "speed = 100\n" + "".join(f'[[mote]]\nname = "{name}"\n' for name in MOTES)


def add_yesterday(project):
    """The rig's rooms never change, so the day's wait is replaced by a made-up day."""
    step, site = (index.ravel() for index in np.indices((120, len(MOTES))))
    times = round(time.time() * 1000) - 86_400_000 + 600_000 * step
    save_readings(project, MOTES, site, times, {"temperature": corridor.TEMPERATURE[step, site]})


def test_from_the_box_to_the_report(motepilot, tmp_path):
    Path("sites.csv").write_text(blocks(TEXT, "csv")[0])
    Image.new("RGB", (160, 120), "white").save("floor.png")
    steps = {words[0]: words for words in commands(TEXT)}

    def run(*names, more=()):
        for name in names:
            outcome = motepilot(*steps.pop(name), *more)
            assert outcome.code == 0, outcome.err
        return outcome.out

    def beacons():
        return project.connection.execute("SELECT count(*) FROM beacons").fetchone()[0]

    run("init", "floor")
    with served(tmp_path, RIG) as motes, Project.open("office") as project:
        run("flash", more=[f"--port={mote['port']}" for mote in motes])
        collect = [word.replace("/dev/ttyUSB0", motes[0]["port"]) for word in steps.pop("collect")]
        with subprocess.Popen([sys.executable, "-m", "motepilot", *collect]) as collector:
            try:
                until(lambda: beacons() >= 40)
                add_yesterday(project)
                run("status", "fit")
                run("plan", more=["--strategy=turns"])  # parked motes would take minutes to verify
                pushed = json.loads(run("push", more=["--json"]))
                run("move")
                for carry in pushed["moves"]:
                    motepilot("move", "office", carry["mote"], carry["target"])
                until(lambda: motepilot("verify", "office").code == 0, lambda: time.sleep(1))
            finally:
                collector.terminate()

    assert pushed["acknowledged"] == len(MOTES)
    assert "Repeat the pilot by" in run("verify")
    run("report", "predict")
    assert not steps
    assert all(Path(name).is_file() for name in ("estimates.csv", "office/report.html"))
