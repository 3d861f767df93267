import gzip
import io
import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.workflows import corridor

pytestmark = pytest.mark.slow


@pytest.fixture
def imported(motepilot):
    """The corridor's files, and the project "p" that holds them."""
    files = corridor.write_files(Path())
    outcome = motepilot("import", "p", "--json", *(f"--{k}={path}" for k, path in files.items()))
    return json.loads(outcome.out)


def table(outcome):
    assert outcome.code == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out), dtype={"site": str, "sender": str})


def test_from_files_to_a_plan(motepilot, imported):
    assert imported["readings"] == {"added": 2 * 7 * 120, "changed": 0, "unchanged": 0}

    fit = motepilot("fit", "p", "--until", "2024-03-01T15:00")
    assert fit.out.splitlines()[1].split()[:3] == ["temperature", "7", "630"]
    assert "Next: motepilot plan p --tolerance" in fit.err

    field = table(motepilot("predict", "p", "--using", "00, 03", "--since", "2024-03-01T19:50"))
    assert list(field.columns) == ["time", "site", "mean", "sd"]
    assert tuple(field["site"]) == corridor.SITES
    assert field["mean"][3] == pytest.approx(corridor.TEMPERATURE[-1, 3])

    links = table(motepilot("links", "p"))
    assert list(links.columns) == ["sender", "receiver", "probability", "expected_transmissions"]
    assert len(links) == 8 * 7

    place = ("place", "p", "--sensors", 3, "--method", "greedy", "--forbid", "03,04")
    plan = json.loads(motepilot(*place, "--json").out)
    assert {"sensors", "relays", "edges", "information", "cost", "bound", "optimal"} <= plan.keys()
    assert json.loads(Path(plan["path"]).read_text())["edges"] == plan["edges"]
    assert ", ".join(plan["sensors"]) in motepilot(*place).out


def test_place_without_a_project_finds_the_best_pair(motepilot):
    def information(chosen):
        rest = [site for site in range(8) if site not in chosen]
        parts = (corridor.COVARIANCE[np.ix_(part, part)] for part in (chosen, rest, range(8)))
        return np.dot([np.linalg.slogdet(part)[1] for part in parts], [0.5, 0.5, -0.5])

    corridor.write_files(Path())
    np.save("covariance.npy", corridor.COVARIANCE)
    np.savetxt("costs.csv", 1 / corridor.PROBABILITY, delimiter=",")
    place = ["place", "--sites=sites.csv", "--covariance=covariance.npy", "--costs=costs.csv"]

    plan = json.loads(motepilot(*place, "--sensors=2", "--json").out)
    best = max(map(information, itertools.combinations(range(8), 2)))
    assert information([int(site) for site in plan["sensors"]]) == pytest.approx(best)
    assert (plan["information"], plan["base"]) == (pytest.approx(best), None)

    rooted = json.loads(motepilot(*place, "--sensors=2", "--base=07", "--json").out)
    children, parents = map(set, zip(*rooted["edges"], strict=True))
    assert parents - children == {"07"}


def test_export_as_csv_gzip_and_json(motepilot, imported):
    export = ("export", "p", "readings", "--channel", "voltage", "--until", "2024-03-01T00:10")
    text = motepilot(*export).out
    assert text.splitlines()[:2] == ["time,site,voltage", "2024-03-01T00:00:00Z,00,2.9"]
    motepilot(*export, "--out", "out.csv.gz")
    assert gzip.decompress(Path("out.csv.gz").read_bytes()).decode() == text
    rows = json.loads(motepilot(*export, "--json").out)
    assert rows[6:] == [{"time": "2024-03-01T00:00:00Z", "site": "06", "voltage": 2.9}]
    assert json.loads(motepilot("export", "p", "receptions", "--json").out) == []


def test_init(motepilot):
    created = json.loads(motepilot("init", "p", "--epoch", 120, "--base", "007", "--json").out)
    assert (created["base"], created["epoch_s"]) == ("007", 120)
    assert motepilot("export", "p", "sites").out == "site,x,y\n007,,\n"
    assert motepilot("export", "p", "readings").out == "time,site\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("init p", "a project already"),
        ("init new --epoch 0", "1 to 3600"),
        ("init new --sites links.csv", "links.csv:1"),
        ("init sites.csv/new", "Not a directory"),
        ("import new", "nothing to import"),
        ("import new --sites absent.csv", "absent.csv: No such file"),
        ("import p --sites sites.csv --links readings.csv --base 03", "readings.csv:1"),
        ("import p --sites sites.csv --channel light", "--readings"),
        ("export new sites", "not a project"),
        ("export p plans", "plans"),
        ("export p sites --out absent/sites.csv", "absent/sites.csv: No such file"),
        ("export p sites --out p", "Is a directory"),
        ("export p sites --out p/project.db", "project's own files"),
        ("fit p --until yesterday", '--until: "yesterday"'),
        ("fit p --channel temperature --until 2020-01-01", "before 2020-01-01"),
        ("predict p --using 00", "motepilot fit"),
        ("links p", "motepilot fit"),
        ("place p", "exactly one goal"),
        ("place p --quota 0.5", "motepilot fit"),
        ("place p --quota 0.5 --base 03", "without a project"),
        ("place --quota 0.5 --sites sites.csv", "--covariance"),
    ],
)
def test_bad_input_exits_with_2_and_changes_nothing(motepilot, imported, line, message):
    def everything():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    before = everything()
    outcome = motepilot(*line.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
    assert everything() == before
