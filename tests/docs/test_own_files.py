"""The guide to one's own files, run as it is written."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from motepilot.models import FieldModel
from motepilot.store import Project
from motepilot.store.models import field_path
from motepilot.store.readings import load_samples
from motepilot.workflows.layout import load_layout
from tests.docs.pages import DOCS, blocks, commands
from tests.workflows import corridor

pytestmark = pytest.mark.slow

OWN, PUBLIC = (DOCS / "own-files.md").read_text("utf-8").split("## Public data")
EXAMPLES = {
    steps[0][1]: steps for steps in (commands(f"```sh\n{b}```") for b in blocks(PUBLIC, "sh"))
}


def run(motepilot, steps):
    """Returns the last outcome."""
    for words in steps:
        outcome = motepilot(*words)
        assert outcome.code == 0, outcome.err
    return outcome


def test_made_up_files_give_plans(motepilot, tmp_path):
    corridor.write_files(tmp_path)
    Path("downloads").mkdir()
    for site, rows in pd.read_csv("readings.csv", dtype=str).groupby("site"):
        rows.drop(columns="site").to_csv(f"downloads/{site}.csv", index=False)
    np.savetxt("covariance.csv", corridor.COVARIANCE, delimiter=",")
    np.savetxt("costs.csv", 1 / corridor.PROBABILITY, delimiter=",")

    assert "Sensors" in run(motepilot, commands(OWN)).out

    assert json.loads(Path("plan.geojson").read_text())["features"]
    assert Path("lab/report.html").is_file()


@pytest.mark.parametrize("name", EXAMPLES)
def test_public_data_is_taken_as_it_comes(motepilot, public_data, name):
    *steps, last = [
        [w.replace("$DATA", str(public_data)) for w in words] for words in EXAMPLES[name]
    ]

    result = json.loads(run(motepilot, [*steps, [*last, "--json"]]).out)

    if name != "library":
        assert result.get("sensors") or result["edges"]
    if name == "dying":
        assert not false_values_in_the_model(name).any()


def false_values_in_the_model(folder):
    """For each site, the temperatures unlike a room's that were neither flagged nor set aside."""
    with Project.open(folder) as project:
        believed, layout = load_samples(project, "temperature"), load_layout(project)
        model = FieldModel.load(field_path(project, "temperature"))
    assert len(believed.value) > 10_000
    false = np.bincount(believed.site, (believed.value < 10) | (believed.value > 40))
    rows = layout.rows[cdist(model.positions, layout.positions).argmin(axis=1)]
    return false[rows] > model.outliers
