"""Removing a site, undoing a move and naming the floors."""

import json
from pathlib import Path

import pytest

SITES = "site,x,y,z\nbase,0,0,1\nhall,4,0,1\nspare,8,0,2.5\nidle,8,3,2.5\n"


@pytest.fixture
def sites(motepilot):
    Path("s.csv").write_text(SITES)
    Path("r.csv").write_text("time,site,temperature\n2024-03-01,hall,20\n")
    assert motepilot("import", "p", "--sites", "s.csv", "--readings", "r.csv").code == 0
    return lambda: [r["site"] for r in json.loads(motepilot("export", "p", "sites", "--json").out)]


@pytest.mark.parametrize(
    ("other", "reason"), [("hall", "would be lost"), ("base", "is the base"), ("x", 'no site "x"')]
)
def test_sites_are_removed_all_or_none(motepilot, sites, other, reason):
    refused = motepilot("remove-site", "p", "spare", other)

    assert (refused.code, len(sites())) == (2, 4)
    assert reason in " ".join(refused.err.split())
    assert motepilot("remove-site", "p", "spare", "idle").code == 0
    assert sites() == ["base", "hall"]


def test_a_site_to_which_a_mote_was_moved_by_mistake_can_go_once_that_is_undone(motepilot, sites):
    motepilot("move", "p", 7, "hall")
    motepilot("move", "p", 7, "spare")
    assert motepilot("remove-site", "p", "spare").code == 2

    undone = json.loads(motepilot("undo-move", "p", 7, "--json").out)

    assert (undone["source"], undone["site"]) == ("spare", "hall")
    assert motepilot("remove-site", "p", "spare").code == 0
    assert "spare" not in sites()


def test_levels_put_the_sites_on_floors(motepilot, sites):
    def floors(levels):
        return json.loads(motepilot("floor", "p", "--levels", levels, "--json").out)["floors"]

    assert floors("0,2") == [["base", "hall"], ["spare", "idle"]]
    assert floors("auto") == [sites()]
    assert motepilot("floor", "p", "--levels", "0,x").code == 2
