"""The guide to one's own files, run as it is written."""

import json
from pathlib import Path

import numpy as np
import pytest

from motepilot.models import FieldModel
from motepilot.store import Project
from motepilot.store.models import field_path
from motepilot.store.readings import load_samples
from tests.docs.pages import DOCS, blocks, commands
from tests.workflows import corridor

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
        with Project.open(name) as project:
            believed = load_samples(project, "temperature")
            outliers = FieldModel.load(field_path(project, "temperature")).outliers
        unlike_a_room = (believed.value < 10) | (believed.value > 40)
        assert len(believed.value) > 10_000
        assert (np.bincount(believed.site, unlike_a_room, len(outliers)) <= outliers).all()
