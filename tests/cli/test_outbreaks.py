import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from motepilot.formats.impacts import read_impacts
from motepilot.outbreaks import toolkit
from tests.outbreaks.village import village

pytestmark = pytest.mark.slow

# Dies as a power cut would have it, with no chance to tidy up, once a part is finished.
KILLED = """
import os, signal
from pathlib import Path
from motepilot.outbreaks import Injections, simulate_outbreaks

def progress(stage, share):
    if share:
        os.kill(os.getpid(), signal.SIGKILL)

hours = Injections(start_hours=range(20))
simulate_outbreaks(Path("village.inp"), Path("out.csv"), injections=hours, progress=progress)
"""
TWENTY_STARTS = ("--starts", ",".join(map(str, range(20))))


@pytest.fixture
def outbreaks(motepilot):
    Path("village.inp").write_text(village())
    return lambda *arguments: motepilot("outbreaks", "village.inp", *arguments)


def rows(path):
    file = read_impacts(path)
    return sorted(zip(file.scenario, np.array(file.sites)[file.site], file.impact, strict=True))


def test_both_forms_read_back_alike(outbreaks):
    table = outbreaks("--out", "out.csv.gz", "--sites-out", "sites.csv", "--json")
    outbreaks("--out", "out.impact")

    result = json.loads(table.out)
    assert (result["nodes"], result["scenarios"], result["resumed"]) == (8, 16, 0)
    assert rows("out.csv.gz") == rows("out.impact")
    assert len(rows("out.impact")) == result["detections"]
    assert (0, "church", 5.0) in rows("out.impact")
    assert read_impacts("out.csv.gz").undetected[:4].tolist() == [1440, 1080, 720, 360]
    assert "tower,900,400" in Path("sites.csv").read_text()
    assert "motepilot place --impact out.csv.gz" in table.err


def test_a_killed_run_goes_on_where_it_stopped(outbreaks):
    assert subprocess.run([sys.executable, "-c", KILLED], check=False).returncode == -9
    assert not Path("out.csv").exists()
    with Path("out.csv.partial").open("a") as journal:
        journal.write('["mill@3:00",[1,')

    other = outbreaks("--out", "out.csv", "--measure", "mass", *TWENTY_STARTS)
    resumed = outbreaks("--out", "out.csv", "--json", *TWENTY_STARTS)
    outbreaks("--out", "whole.csv", "--jobs", 1, *TWENTY_STARTS)

    assert other.code == 2
    assert "an unfinished run had measure time" in other.err
    assert json.loads(resumed.out)["resumed"] == 25
    assert Path("out.csv").read_bytes() == Path("whole.csv").read_bytes()
    assert not Path("out.csv.partial").exists()


def test_a_larger_sample_holds_a_smaller_one(outbreaks):
    outbreaks("--out", "few.csv", "--sample", 3)
    outbreaks("--out", "more.csv", "--sample", 9)
    few, more = (set(read_impacts(name).scenarios) for name in ("few.csv", "more.csv"))
    assert (len(few), len(more), few < more) == (3, 9, True)


def test_files_that_the_network_names_are_left_alone(outbreaks):
    text = village().replace("[END]", "[OPTIONS]\nHydraulics Save flows\n[REPORT]\nFile report\n")
    Path("village.inp").write_text(text)
    assert outbreaks("--out", "out.csv").code == 0
    assert sorted(path.name for path in Path().iterdir()) == ["out.csv", "village.inp"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--nodes", "castle"), 'there is no node "castle"'),
        (("--starts", "24"), "outside the 24 hours"),
        (("--starts", "noon"), 'cannot read "noon"'),
        (("--sample", 17), "of 16 scenarios"),
        (("--measure", "cost"), "Choose from time, mass"),
        (("--rate", "nan"), "--rate"),
        (("--hours", "1e9"), "Give fewer --hours"),
        (("--step", 2000), "--step"),
        (("--sites-out", "village.inp"), "uses that file already"),
        (("--sites-out", "no/sites.csv"), "no folder"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_left(outbreaks, arguments, message):
    outcome = outbreaks("--out", "out.csv", *arguments)
    assert (outcome.code, message in outcome.err) == (2, True), outcome.err
    assert [path.name for path in Path().iterdir()] == ["village.inp"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (village().replace("f mill farm", "f mill barn"), "village.inp:18: EPANET says"),
        (village().replace("Duration 24", "Duration 0"), "--hours"),
        ("site,x,y\na,0,0\n", "EPANET 2.2 can open"),
    ],
    ids=["unknown node", "no duration", "no network"],
)
def test_a_bad_network_is_explained(outbreaks, text, message):
    Path("village.inp").write_text(text)
    outcome = outbreaks("--out", "out.csv")
    assert (outcome.code, message in outcome.err) == (2, True), outcome.err


def test_without_the_extra_it_says_what_to_install(outbreaks, monkeypatch):
    monkeypatch.setitem(sys.modules, "wntr", None)
    toolkit.library.cache_clear()
    outcome = outbreaks("--out", "out.csv")
    assert outcome.code == 2
    assert "pip install 'motepilot[wntr]'" in outcome.err


def test_a_network_in_another_code_page_is_read_with_the_option_that_is_advised(outbreaks):
    Path("village.inp").write_text(village().replace("church", "храм"), "cp1251")
    assert "--encoding" in outbreaks("--out", "out.csv").err
    outbreaks("--out", "out.csv", "--encoding", "cp1251", "--starts", 0)
    assert "храм" in read_impacts("out.csv").sites
