"""firmware, status, push, move and verify, as far as they go without motes."""

import json
import sqlite3
from pathlib import Path

import pytest
from intelhex import IntelHex

from motepilot.store import Project
from motepilot_protocol.messages import SETTINGS, SETTINGS_ADDRESS
from tests.workflows.corridor import write_files


@pytest.fixture
def office(motepilot, tmp_path):
    assert motepilot("init", "office", "--sites", write_files(tmp_path)["sites"]).code == 0
    return tmp_path / "office"


def settings_in(path):
    return SETTINGS.parse(IntelHex(str(path)).gets(SETTINGS_ADDRESS, SETTINGS.size))


def contents(folder):
    with sqlite3.connect(folder / "project.db") as database:
        rows = list(database.iterdump())
    database.close()
    return rows, {path: path.read_bytes() for path in folder.iterdir() if ".db" not in path.name}


def test_images_differ_in_their_settings_alone(motepilot, office):
    motepilot("firmware", "image", "--id", 7, "--out", "plain.ihex")
    options = ("--base", "--project", office, "--epoch", 120, "--json")
    made = motepilot("firmware", "image", "--id", 300, *options, "--out", "base.ihex")

    plain, base = settings_in("plain.ihex"), settings_in("base.ihex")
    assert (plain.id, plain.base, plain.group, plain.key) == (7, 0, 0x22, bytes(16))
    with Project.open(office) as project:
        assert (base.id, base.base, base.epoch_s) == (300, 1, 120)
        assert (base.group, base.key) == (project.settings.group, project.key)
    code = slice(SETTINGS_ADDRESS + SETTINGS.size, None)
    assert IntelHex("plain.ihex")[code].todict() == IntelHex("base.ihex")[code].todict()
    assert json.loads(made.out)["accepts_commands"]
    assert Path("base.ihex").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("firmware image --id 65535 --out a.ihex", 2, "from 0 to 65534"),
        ("firmware image --id 1 --epoch 0 --out a.ihex", 2, "from 1 to 3600"),
        ("firmware image --id 1 --out no/such/a.ihex", 2, "no/such/a.ihex"),
        (
            "firmware image --id 1 --project office --out office/network.key",
            2,
            "part of the project",
        ),
        ("firmware image --id 1 --project elsewhere --out a.ihex", 2, "not a project"),
        ("status elsewhere", 2, "not a project"),
        ("move office 1 cellar", 2, 'no site "cellar"'),
        ("move office 70000 01", 2, "from 0 to 65534"),
        ("move office 1 01 --since soon", 2, "--since"),
        ("push office", 2, "no plan yet"),
        ("push office --timeout nan", 2, "--timeout"),
        ("verify office", 2, "no plan is in force"),
        ("demo --out office", 2, "not empty"),
        ("demo --out new --sites sites.csv", 2, "--sites, --readings and --links"),
        ("demo --out new --epoch 0", 2, "epoch"),
        ("demo --out new --quota 7", 2, "quota"),
        ("demo --out new --method magic", 2, "magic"),
        ("demo --out new --sites sites.csv --readings links.csv --links links.csv", 2, "links.csv"),
    ],
)
def test_bad_input_is_explained_and_changes_nothing(motepilot, office, arguments, code, message):
    before, files = contents(office), set(Path().iterdir())

    outcome = motepilot(*arguments.split())

    assert (outcome.code, outcome.out) == (code, "")
    assert message in outcome.err
    assert "Pilot" not in outcome.err
    assert (contents(office), set(Path().iterdir())) == (before, files)


def test_a_mote_can_be_placed_before_it_is_heard(motepilot, office):
    moved = motepilot("move", office, 12, "03", "--json")

    assert json.loads(moved.out)["site"] == "03"
    assert "has not been heard yet" in moved.err
    assert json.loads(motepilot("status", office, "--json").out) == {
        "collecting": False,
        "motes": [],
        "concerns": [],
        "promise": None,
    }
