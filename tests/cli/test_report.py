"""The report, at every stage of a project and in a browser."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

from motepilot.models import FieldModel, Forecaster, Sending
from motepilot.report import findings, phrases
from motepilot.store import Project
from motepilot.store.plans import Slot, load_plan, save_plan
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.modelling.predicted_error import plan_outlook
from motepilot.workflows.network._verify_field import SlotCheck
from motepilot.workflows.network.verify import Link, Verified
from motepilot.workflows.plans.place import place
from motepilot.workflows.project.imports import import_files
from tests.workflows.corridor import POSITIONS, write_files

pytestmark = pytest.mark.slow

MARKUP = '<img src="x.png">&amp;'


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """The corridor with a plan. Site "03" has markup for a name."""
    folder = tmp_path_factory.mktemp("corridor")
    files = write_files(folder)
    for path in files.values():
        quoted = '"' + MARKUP.replace('"', '""') + '"'
        path.write_text(re.sub(r"(?m)(^|(?<=,))03(?=,)", quoted, path.read_text()))
    with Project.create(folder / "p") as project:
        import_files(project, **files)
        fit_project(project, kind="stationary")
        place(project, sensors=8, method="greedy")
    return folder / "p"


@pytest.fixture
def planned(original, tmp_path):
    return shutil.copytree(original, tmp_path / "p")


@pytest.fixture
def report(motepilot):
    def run(*options):
        outcome = motepilot("report", "p", "--json", "--jobs", 1, *options)
        assert outcome.code == 0, outcome.err
        result = json.loads(outcome.out)
        page = Path(result["path"]).read_text("utf-8")
        assert re.findall(r'<section id="(\w+)"', page) == result["sections"]
        words = " ".join(re.sub(r"<[^>]*>", " ", page.partition("<body>")[2]).split())
        assert not re.search(r"\b(None|nan|inf)\b", words)
        return result | {"words": words, "err": outcome.err}

    return run


def test_it_grows_with_the_project_and_names_the_next_step(motepilot, report, tmp_path):
    files = write_files(tmp_path)
    for step, sections, advice in (
        (["init", "p"], [], "collect p"),
        (["import", "p", "--readings", files["readings"]], ["data"], "import p --sites"),
        (["import", "p", "--sites", files["sites"]], ["sites", "data"], "fit p"),
    ):
        assert motepilot(*step).code == 0
        result = report()
        assert result["sections"] == sections
        assert f"Next: motepilot {advice}" in result["err"]
        assert "has no plan yet" in result["omitted"]["plan"]
    assert "temperature 7 10 minutes 19.8 hours 840 100.0% 0" in result["words"]


def test_a_single_false_reading_is_enough_to_report(motepilot, report):
    Path("r.csv").write_text("time,site,temperature\n2024-03-01,door,120\n")
    motepilot("import", "p", "--readings", "r.csv")

    assert "impossible values at these sites: door." in " ".join(report()["warnings"])


def test_it_gives_the_plan_s_own_figures_and_the_same_bytes_again(planned, report):
    result = report("--no-curve")
    page = (planned / "report.html").read_bytes()

    saved = json.loads((planned / "plans" / "001.json").read_text())
    assert result["sections"] == ["plan", "outlook", "models", "data", "installation"]
    assert f"{saved['cost']:#.3g} radio cost, predicted" in result["words"]
    assert f"07 28, 1 sensor {dict(saved['edges'])['07']} Put a mote here" in result["words"]
    assert report("--no-curve", "--plan", 1, "--out", "again.html")["path"] == "again.html"
    assert Path("again.html").read_bytes() == page


def test_the_expected_error_is_the_forecast_for_a_year_of_the_plan_s_turns(planned, report):
    slots = (Slot(sensors=("01", "05"), value=1), Slot(sensors=("00", "01"), value=1))
    with Project.open(planned) as project:
        bare = replace(load_plan(project), edges=(), edge_costs=(), cost=None, relays=())
        plan = save_plan(project, replace(bare, sensors=("00", "01", "05"), slots=slots))
        outlook = plan_outlook(project, plan)
    model = FieldModel.load(planned / "models" / "field-temperature.npz")

    year = Forecaster(model, POSITIONS).forecast(Sending.turns([[1, 5], [0, 1]], shift=32))
    assert outlook.errors == pytest.approx(year.site_errors)
    assert f"{year.error:#.3g} °C expected error over 12 months" in report("--no-curve")["words"]


def test_a_damaged_part_is_named_and_the_rest_stays(planned, report):
    (planned / "models" / "field-temperature.npz").write_bytes(b"cut short")
    (planned / "plans" / "001.json").write_text("{")

    result = report("--no-curve")

    assert result["sections"] == ["sites", "data"]
    assert "not valid JSON" in result["omitted"]["plan"]
    assert "field-temperature.npz" in result["omitted"]["models"]


def test_a_schedule_is_shown_slot_by_slot(planned, report, monkeypatch):
    slots = tuple(
        Slot(sensors=(site,), edges=((site, "00"),), edge_costs=(cost,), value=value)
        for site, cost, value in (("01", 1.0, 0.5), ("02", 3.0, 0.4))
    )
    with Project.open(planned) as project:
        bare = replace(load_plan(project), sensors=("01", "02"), edges=(), edge_costs=(), cost=2.0)
        plan = save_plan(project, replace(bare, slots=slots, lifetime_days=400.0))
    links = (Link("01", "00", "00", 1.0, 1.5, 50, 1), Link("02", "00", "01", 3.0, 3.5, 50, 2))
    checks = (SlotCheck(1, 20, 0.5, 0.45, 0.9, 0.11, 0.12), SlotCheck(2, 0, 0.4))
    verified = Verified("002", 2.0, 2.5, 0.25, 3.0, links, (), checks, 0.4, None, 400, 300, "02")
    monkeypatch.setattr(findings, "verify_plan", lambda project: verified)
    monkeypatch.setattr(findings, "plan_in_force", lambda project: plan)

    words = report("--no-curve")["words"]

    for expected in (
        "3 motes that take turns in 2 slots",
        "The network costs 25% more than plan 002 predicted.",
        "at site 02 400 300 \N{MINUS SIGN}25.0%",
        "1 20 90.0% 0.500 0.450 0.110 0.120",
        "2 02 → 01 (planned: 00) 50 3.00 3.50",
        "02 8, 0 sensor in slot 2",
    ):
        assert expected in words
    assert "figures are of plan 002" in report("--no-curve", "--plan", 1)["words"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--plan 7", 'no plan "7"'),
        ("--channel noise", 'no readings of "noise"'),
        ("--out nowhere/r.html", "no folder nowhere"),
        ("--out r.pdf", "print that from a browser"),
        ("--out p/project.db", "no name for a web page"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(motepilot, planned, options, message):
    outcome = motepilot("report", "p", *options.split())

    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
    assert not list(Path().rglob("*.html"))


def test_a_browser_shows_and_prints_it_with_no_request(motepilot, planned, report, tool):
    Image.new("RGB", (300, 30), "grey").save("floor.png")
    assert motepilot("floor", "p", "floor.png", "--extent=-1,-1,29,2").code == 0
    assert "curve" in report("--note", MARKUP)["sections"]
    address, requests, messages = (planned / "report.html").as_uri(), [], []

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium"))
        page = browser.new_page(viewport={"width": 375, "height": 700})
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: messages.append(message.text))
        page.goto(address)

        drawn = page.evaluate("[...document.images].map(image => image.naturalWidth > 0)")
        assert drawn == [True] * 7
        assert MARKUP in page.inner_text("header")
        assert MARKUP in page.inner_text("#installation")
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 6
    assert ([url for url in requests if not url.startswith("data:")], messages) == ([address], [])


def test_figures_are_rounded_without_misleading():
    values = (0.0, 0.012345, 9.996, 99.96, 123456.7, 12, float("nan"))
    assert " ".join(map(phrases.number, values)) == "0 0.0123 10.0 100 123,457 12 \N{EN DASH}"
    assert [phrases.percent(share, 1)[:-1] for share in (0.99999, 1)] == ["99.9", "100.0"]
    assert phrases.prose("<b> `a<`") == "&lt;b&gt; <code>a&lt;</code>"
