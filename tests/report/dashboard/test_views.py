"""The answers under /api, without a browser."""

import json
import re
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from motepilot.report import style
from motepilot.report.dashboard import inquiries
from motepilot.report.dashboard.server import Dashboard
from motepilot.report.dashboard.views import CHANGES, LOOKS
from motepilot.store import Project
from motepilot.store.plans import load_plan, plan_names
from tests.collector.bases import until
from tests.report.dashboard.visits import TOKEN

pytestmark = pytest.mark.slow

TEMPERATURE = {"channel": "temperature"}


class Client:
    def __init__(self, folder, token=TOKEN):
        self._client = Dashboard(folder, token, "127.0.0.1").test_client()
        self._headers = {"X-Motepilot-Token": token}

    def send(self, name, text):
        if name in CHANGES:
            return self._client.post(f"/api/{name}", data=text, headers=self._headers)
        return self._client.get(f"/api/{name}", query_string={"q": text}, headers=self._headers)

    def __call__(self, name, **query):
        return self.send(name, json.dumps(query))


def test_what_is_kept_is_what_was_shown_even_after_a_restart(folder):
    shown = Client(folder)("sketch", **TEMPERATURE).json[1]

    kept = Client(folder)("keep", seal=shown["seal"]).json

    assert kept | {"promises": []} == shown["plan"] | {"name": "001"}
    assert kept["promises"][0]["expected_error"] == pytest.approx(shown["error"])

    with Project.open(folder) as project:
        assert load_plan(project).sensors == tuple(shown["plan"]["sensors"])
    table = Client(folder)("export", plan="001", kind="csv").text
    assert (
        table.splitlines()[0]
        == "site,x,y,role,base,parent,cost,mote,action,from_site,from_x,from_y"
    )


def test_an_altered_or_foreign_draft_is_not_kept(folder):
    seal = Client(folder)("by-hand", **TEMPERATURE, sensors=["03"]).json["seal"]

    assert Client(folder)("keep", seal=seal.replace("03", "05")).status_code == 400
    assert Client(folder, "another token")("keep", seal=seal).status_code == 400

    with Project.open(folder) as project:
        assert plan_names(project) == []


ODD_REQUESTS = [
    "",
    "[]",
    "{",
    "[" * 5000,
    '{"channel": 5, "plan": 1, "x": "a", "mote": [], "seal": null}',
    '{"channel": "none", "plan": "7", "x": 1e300, "y": 0, "mote": -1, "site": "", "seal": ""}',
    '{"channel": "temperature", "hours": 1e308, "goal": 1e308, "sensors": ["03", "03", "x"]}',
    '{"channel": "temperature", "hours": 1e-300, "goal": -1, "wishes": {"motes": -1}}',
    '{"channel": "temperature", "wishes": {"require": ["01"], "forbid": ["01", "00"]}}',
    '{"channel": "temperature", "added": [{"name": "01", "x": 0, "y": 0}]}',
    '{"channel": "temperature", "added": [{"name": "far", "x": 1e200, "y": 0}]}',
    '{"mote": 99999999999999999999999, "site": "01", "x": 1e8, "y": -1e8}',
    '{"channel": "temperature", "since": 9007199254740992, "floor": 2, "x": 0, "y": 0}',
    '{"channel": "temperature", "until": -9007199254740992, "latitude": 90, "longitude": 0}',
    '{"channel": "temperature", "added": [{"name": "up", "x": 0, "y": 0, "floor": 0}]}',
    '{"channel": "temperature", "months": 0, "tolerances": {"a": -1}}',
]


@pytest.mark.parametrize("name", sorted({*LOOKS, *CHANGES} - {"fit"}))
def test_an_odd_request_gets_an_answer_or_a_reason(folder, name):
    client = Client(folder)
    for text in ODD_REQUESTS:
        response = client.send(name, text)
        assert response.status_code in (200, 400, 404), text
        assert response.status_code == 200 or response.json["error"]


def test_a_failed_fit_says_why(tmp_path):
    Project.create(tmp_path / "empty").close()
    client = Client(tmp_path / "empty")

    client("fit")

    assert "fewer than two sites" in until(lambda: client("project").json["fitting"]["error"])


def test_a_damaged_floor_plan_is_named_and_the_rest_goes_on(folder):
    (folder / "floor").mkdir()
    (folder / "floor" / "picture.png").write_text("no picture")

    described = Client(folder)("project").json

    assert (described["floor"], len(described["sites"])) == (None, 8)
    assert "floor plan is damaged" in described["warning"]


@pytest.mark.parametrize("file", ["wishes.json", "floor/levels.json"])
def test_a_damaged_or_newer_file_is_named_and_left_as_it_is(folder, file):
    (folder / "floor").mkdir()
    for text, reason in (("{", "is damaged"), ('{"version": 2}', "a newer Motepilot")):
        (folder / file).write_text(text)

        Client(folder)("wishes", pinned=["01"])

        assert reason in Client(folder)("project").json["warning"]
        assert (folder / file).read_text() == text


def test_work_that_is_overtaken_is_cancelled_and_a_result_is_kept(monkeypatch):
    monkeypatch.setattr(inquiries, "_OVERTAKEN_S", 0)
    monkeypatch.setattr(inquiries, "_WAIT_S", 0.01)
    asked, ended = inquiries.Inquiries(), threading.Event()

    def endless(progress):
        try:
            while not ended.wait(0.01):
                progress("Working", 0.5)
        finally:
            ended.set()

    assert until(lambda: asked.ask("first", endless).stage) == "Working"
    assert until(lambda: asked.ask("second", lambda progress: 7).result) == 7

    assert ended.wait(60)
    assert asked.ask("second", endless).result == 7


def test_the_live_page_loads_neither_models_nor_planners(folder):
    program = f"""
import pathlib, sys
from motepilot.report.dashboard.server import Dashboard
client = Dashboard(pathlib.Path({str(folder)!r}), "token", "localhost").test_client()
for view in ("project", "live", 'traces?q={{"channel":"temperature"}}'):
    assert client.get("/api/" + view).status_code == 200
print(*sys.modules)
"""
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert {"scipy", "numba", "matplotlib", "networkx"} & set(loaded) == set()


def test_the_pages_have_the_colours_of_the_figures():
    sheet = (Path(style.__file__).parent / "dashboard/static/page.css").read_text()
    colours = dict(re.findall(r"--(\w+): (#\w+)", sheet))
    for name in ("blue", "orange", "green", "red", "purple", "sky", "ink", "grey", "pale"):
        assert colours[name] == getattr(style, name.upper())
