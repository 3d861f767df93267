"""`place` in a project with more sites than are planned whole."""

import numpy as np
import pytest

from motepilot.store import Project
from motepilot.store.sites import Site, save_sites
from motepilot.workflows.plans import _shortlist as shortlist
from motepilot.workflows.plans.place import place
from tests.workflows.corridor import fitted_project


def test_the_request_keeps_its_meaning_on_the_shortlist(tmp_path, monkeypatch):
    spots = np.random.default_rng(0).uniform((0, -2), (28, 3), (150, 2))
    west = [f"c{at}" for at in np.flatnonzero(spots[:, 0] < 10)]
    east = [f"c{at}" for at in np.flatnonzero(spots[:, 0] > 20)]
    request = {"sensors": 4, "method": "greedy", "forbid": west, "require": east[:1]}
    request |= {"at_most": [(1, [*east, "06", "07"])], "price": 2.0}
    with Project.open(fitted_project(tmp_path)) as project:
        save_sites(project, [Site(f"c{at}", *spot) for at, spot in enumerate(spots)])
        whole = place(project, **request)
        monkeypatch.setattr(shortlist, "_WITH_LINKS", (100, 60))

        plan = place(project, **request)
    assert set(plan.sensors) & {*east, "06", "07"} == {east[0]}
    assert not set(plan.sites) & set(west)
    assert plan.price == 2 * (len(plan.sites) - 1)
    assert plan.information == pytest.approx(whole.information, rel=0.05)
    assert plan.bound is None
    assert "of the 158 sites" in plan.warnings[-1]
