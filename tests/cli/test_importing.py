"""`import` from the user's side: a folder of loggers, a dry run, and an older project."""

import json
import re
import runpy
import subprocess
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from motepilot.store import Project
from motepilot.store.readings import save_readings
from tests.release.surface import flags

pytestmark = pytest.mark.slow

START = datetime.fromisoformat("2024-03-13T00:00Z")
FAHRENHEIT = "time,site,Temperature (°F)\n2024-03-01,a,68\n2024-03-02,a,70.3\n"


def celsius(room, moment):
    hours = (moment - START) / timedelta(hours=1)
    return round(20 + np.sin(hours / 3.8 + room / 3) + room / 5 * np.cos(hours / 1.7), 2)


def write_logger(room):
    """Each starts at its own moment, and the kinds differ in step, unit and zone."""
    step = timedelta(minutes=(10, 15, 10)[room % 3])
    moments = [START + timedelta(seconds=97 * room) + n * step for n in range(190)]
    rows = [(n, moment, celsius(room, moment)) for n, moment in enumerate(moments, start=1)]
    if room % 3 == 0:
        head = f'"Plot Title: x"\n"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 10{room})"'
        lines = (f"{n},{t - timedelta(hours=5):%m/%d/%y %r},{c * 1.8 + 32:.3f}" for n, t, c in rows)
    elif room % 3 == 1:
        head = "Timestamp for sample frequency every 15 min min, Temperature_Celsius"
        lines = (f"{t + timedelta(hours=1):%F %T},{c}" for _, t, c in rows)
    else:
        head = f"Registration Number: 10{room}\n\nDate/Time,Unit,Value"
        lines = (f"{t + timedelta(hours=1):%d/%m/%Y %T},C,{c}" for _, t, c in rows)
    Path(f"loggers/room {room}.csv").write_text("\n".join([head, *lines]))


@pytest.fixture
def loggers(motepilot):
    Path("loggers").mkdir()
    for room in range(6):
        write_logger(room)
    names = [f"room {room}" if room % 2 or room == 4 else f"10{room}" for room in range(6)]
    sites = "".join(f"{name},{4 * room},{room % 2}\n" for room, name in enumerate(names))
    Path("loggers/sites.csv").write_text("site,x,y\n" + sites)
    Path("loggers/room 0.hobo").write_bytes(b"\0\1")
    Path("loggers/README.txt").write_text("Downloaded on Friday.")
    return names


IMPORT = (
    "import",
    "p",
    "--sites",
    "loggers/sites.csv",
    "--readings",
    "loggers",
    "--timezone",
    "+1",
)


def test_a_folder_of_loggers_is_imported_fitted_and_planned(motepilot, loggers):
    imported = motepilot(*IMPORT)
    assert "loggers/room 2.csv: readings at 102, by the lines above its table" in imported.out
    assert re.search(r'"Temp, °F" +readings of temperature, converted from °F', imported.out)
    assert "left out: README.txt, room 0.hobo" in imported.err
    assert imported.err.count("counts the rows") == 1

    rows = json.loads(motepilot("export", "p", "readings", "--json").out)
    assert len(rows) == 6 * 190
    for row in rows:
        truth = celsius(loggers.index(row["site"]), datetime.fromisoformat(row["time"]))
        assert row["temperature"] == pytest.approx(truth, abs=1e-3)

    assert motepilot("fit", "p").code == 0
    sensors = json.loads(motepilot("place", "p", "--sensors", 3, "--json").out)["sensors"]
    predicted = json.loads(motepilot("predict", "p", "--using", ",".join(sensors), "--json").out)
    errors = [
        row["mean"] - celsius(loggers.index(row["site"]), datetime.fromisoformat(row["time"]))
        for row in predicted
    ]
    assert np.std(errors) < 0.2, "the field itself varies by 0.8"

    options = "--using", ",".join(sensors), "--channel", "temp, °f", "--json"
    first, *_ = json.loads(motepilot("predict", "p", *options).out)
    expected = predicted[0]["mean"] * 1.8 + 32, predicted[0]["sd"] * 1.8
    assert (first["mean"], first["sd"]) == pytest.approx(expected, rel=1e-3)


def test_a_dry_run_says_the_same_and_stores_nothing(motepilot, loggers):
    dry = json.loads(motepilot(*IMPORT, "--dry-run", "--json").out)
    assert not Path("p").exists()
    assert json.loads(motepilot(*IMPORT, "--json").out) == dry | {"dry_run": False}

    before = {path: path.read_bytes() for path in Path("p").iterdir()}
    Path("more.csv").write_text(FAHRENHEIT)
    outcome = motepilot("import", "p", "--readings", "more.csv", "--base", "a", "--dry-run")
    assert re.search(r"readings of temperature +2 +0 +0", outcome.out)
    assert {path: path.read_bytes() for path in Path("p").iterdir()} == before


def test_two_downloads_of_a_logger_join_and_two_loggers_of_one_name_do_not(motepilot):
    for folder, days in {"may": (1, 2, 3), "june": (2, 3, 4), "other/shed": (1, 2, 3)}.items():
        Path(folder).mkdir(parents=True)
        rows = "".join(f"2024-03-0{day},{day + ('/' in folder)}\n" for day in days)
        Path(folder, "data.csv").write_text("time,temperature\n" + rows)
    joined = motepilot("import", "p", "--readings", "may", "--readings", "june", "--json")
    assert json.loads(joined.out)["readings"] == {"added": 4, "changed": 0, "unchanged": 2}
    refused = motepilot("import", "q", "--readings", "may", "--readings", "other")
    assert (refused.code, Path("q").exists()) == (2, False)
    assert "other/shed/data.csv: it gives other readings than may/data.csv" in refused.err


def exported(motepilot, *options):
    lines = motepilot("export", "p", "readings", *options).out.splitlines()
    return [line.rpartition(",")[2] for line in lines]


def test_fahrenheit_becomes_celsius_and_answers_to_its_old_name(motepilot):
    Path("f.csv").write_text(FAHRENHEIT)
    motepilot("import", "p", "--readings", "f.csv")
    assert exported(motepilot) == ["temperature", "20", "21.2777777778"]
    assert exported(motepilot, "--channel", "Temperature (°F)") == [
        "temperature (°f)",
        "68",
        "70.3",
    ]


def test_a_project_that_holds_fahrenheit_keeps_its_series_whole(motepilot):
    with Project.create("p") as project:
        first = np.array([0]), np.array([1709251200000])
        save_readings(project, ["a"], *first, {"temperature (°f)": np.array([68.0])})
    Path("f.csv").write_text(FAHRENHEIT)
    imported = json.loads(motepilot("import", "p", "--readings", "f.csv", "--json").out)
    assert imported["readings"] == {"added": 1, "changed": 0, "unchanged": 1}
    assert exported(motepilot) == ["temperature (°f)", "68", "70.3"]
    assert exported(motepilot, "--channel", "temperature") == ["temperature", "20", "21.2777777778"]


@pytest.mark.parametrize(
    "content",
    [
        b"site,x,y\n" + "Кухня".encode("cp1251") + b",1,2\n",
        b"a,1,2\n",
        b"site;x;y\na;1.234;2\n",
        b"X,Y,id\n10.12345,45.12345,a\n",
    ],
)
def test_no_message_advises_an_option_that_its_command_lacks(motepilot, content):
    Path("f").write_bytes(content)
    Path("s").write_text("site,x,y\na,0,0\nb,1,1\n")
    radii = "--sensing-radius 1 --radio-radius 1"
    offered = flags()
    for line in (
        "init p --sites f",
        "import p --sites f",
        "place --sites f --covariance f --sensors 1",
        "place --sites s --covariance f --sensors 1",
        "place --impact f --sensors 1",
        "schedule --sites f --covariance f --slots 1 --sensors 1",
        f"cover --sites s --targets f {radii}",
        f"cover --sites f --region f {radii}",
        "connect --graph f",
    ):
        command, *_ = words = line.split()
        assert set(re.findall(r"--[a-z-]+", motepilot(*words).err)) <= {*offered[command]}, line


def test_every_shared_case(motepilot, public_data):
    """The cases and their checker lie beside the public data."""
    folder = public_data.parent / "cases"
    faults = runpy.run_path(str(folder / "check.py"))["faults"]

    def run(command, *arguments):
        outcome = motepilot(*arguments)
        return subprocess.CompletedProcess(arguments, outcome.code, outcome.out, outcome.err)

    faults.__globals__["run"] = run
    cases = json.loads((folder / "expected.json").read_text("utf-8"))
    assert cases
    assert {case["file"]: found for case in cases if (found := faults(case, folder, []))} == {}
