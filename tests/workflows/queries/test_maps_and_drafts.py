"""What the dashboard shows, beside what the commands compute."""

import shutil

import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.store.models import links_path
from motepilot.store.plans import load_plan, plan_names
from motepilot.store.readings import save_readings
from motepilot.store.sites import Site, load_sites, save_sites
from motepilot.workflows.modelling.predict import predict_field, predict_links
from motepilot.workflows.modelling.predicted_error import plan_outlook
from motepilot.workflows.plans.drafts import Drafter, Wishes, keep_draft
from motepilot.workflows.plans.place import place
from motepilot.workflows.project.wishes import NewSite
from motepilot.workflows.queries.history import sample_history
from motepilot.workflows.queries.maps import map_field, map_links
from tests.workflows import corridor

DAY_MS = 86_400_000


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    return corridor.fitted_project(tmp_path_factory.mktemp("drafts"))


@pytest.fixture
def project(fitted, tmp_path):
    with Project.open(shutil.copytree(fitted, tmp_path / "project")) as project:
        yield project


@pytest.mark.parametrize(
    ("hours", "rows"), [(1, slice(113, None)), (None, slice(2, None, 3)), (1e-9, slice(119, None))]
)
def test_a_history_holds_true_readings_up_to_the_newest(project, hours, rows):
    history = sample_history(project, "temperature", hours=hours, most=50)

    assert history.times.tolist() == corridor.TIMES[rows].tolist()
    assert pytest.approx(corridor.TEMPERATURE[rows, :7]) == history.values.T
    assert history.thinned == (hours is None)


def test_a_long_history_keeps_to_one_time_of_day_and_leaves_false_readings_out(project):
    times = np.arange(0, 100 * DAY_MS, DAY_MS // 24)
    humidity = np.where(times < 50 * DAY_MS, 140, 40 + times % DAY_MS / DAY_MS)
    save_readings(project, ["01"], np.zeros_like(times), times, {"humidity": humidity})

    history = sample_history(project, "humidity", hours=None, most=150)

    assert history.values.tolist() == [[humidity[-1]] * 50]


def test_a_cell_of_a_map_is_what_a_site_there_would_get(project):
    field = map_field(project, using=["01", "05"], hours=1)
    links = map_links(project, 9.0, 0.5)
    cell = 3 * field.raster.columns + 17
    save_sites(project, [Site("cell", *field.raster.centres()[cell, :2]), Site("point", 9.0, 0.5)])

    predicted = predict_field(project, ["01", "05"], since=int(field.times[0]))
    both = predict_links(project).probability

    assert field.mean[:, cell] == pytest.approx(predicted.mean[:, 8])
    assert field.sd[:, cell] == pytest.approx(predicted.sd[:, 8])
    worse = np.minimum(both[9], both[:, 9])
    assert [*links.sites.values(), links.probability[cell]] == pytest.approx(worse[:9])


def test_drafts_are_the_plans_of_place_and_change_nothing(project):
    drafter = Drafter.of(project, None)
    sketch = drafter.sketch(Wishes())
    budget = sketch[1].plan.cost
    searched = drafter.search(Wishes(), budget).plan
    assert plan_names(project) == []

    greedy = place(project, sensors=2, method="greedy")
    best = place(project, budget=budget)

    assert (sketch[1].plan.sensors, sketch[1].plan.edges) == (greedy.sensors, greedy.edges)
    assert searched.information == pytest.approx(best.information)
    assert drafter.by_hand(greedy.sensors).plan.information == pytest.approx(greedy.information)


def test_a_draft_has_the_expected_error_that_every_command_gives(project):
    draft = Drafter.of(project, None).by_hand(["01", "05"])

    assert draft.error == pytest.approx(plan_outlook(project, draft.plan).error)


def test_a_placement_by_hand_takes_the_pinned_sites_and_no_forbidden_one(project):
    wishes = Wishes(require=("06",), forbid=("03", "04"))

    plan = Drafter.of(project, None).by_hand(["01", "03"], wishes).plan

    assert plan.sensors == ("01", "06")
    assert not {"03", "04"} & {*plan.sites}


def test_the_curve_ends_with_the_motes_and_needs_no_links(project):
    links_path(project).unlink()

    sketch = Drafter.of(project, None).sketch(Wishes(objective="variance", motes=3))

    assert max(len(draft.plan.sites) for draft in sketch) == 3
    assert {draft.plan.cost for draft in sketch} == {None}


def test_added_sites_join_the_project_only_with_a_plan(project):
    draft = Drafter.of(project, None, [NewSite("new", 5, 2)]).by_hand(["new"])
    rival = Drafter.of(project, None, [NewSite("new", 9, 2)]).by_hand(["new"])
    assert len(load_sites(project)) == 8

    keep_draft(project, draft)
    with pytest.raises(InputError, match='a site "new" already'):
        keep_draft(project, rival)

    assert load_sites(project)[-1] == Site("new", 5, 2)
    assert (plan_names(project), load_plan(project).sensors) == (["001"], ("new",))


def test_a_rough_field_has_the_times_and_the_measured_values_of_the_exact_one(project):
    rough, exact = (map_field(project, hours=12, rough=each) for each in (True, False))

    assert rough.times.tolist() == exact.times.tolist()
    assert rough.site_mean[:, :7] == pytest.approx(exact.site_mean[:, :7])
