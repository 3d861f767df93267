import shutil

import networkx as nx
import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.store.models import fitted_channels, links_path
from motepilot.store.plans import load_plan, plan_names
from motepilot.store.sites import Site, ensure_site, save_sites
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.modelling.predict import predict_field, predict_links
from motepilot.workflows.plans._energy import predict_lifetime
from motepilot.workflows.plans.place import place
from motepilot.workflows.project.imports import import_files
from tests.workflows import corridor

SPLIT = int(corridor.TIMES[90])


@pytest.fixture(scope="module")
def pilot(tmp_path_factory):
    """A fitted project with an unplaced site and a channel of one reading; and the fit's result."""
    folder = tmp_path_factory.mktemp("pilot")
    (folder / "light.csv").write_text("time,site,light\n2024-03-01,00,5\n")
    with Project.create(folder / "project") as project:
        ensure_site(project, "stray")
        import_files(project, readings=folder / "light.csv")
        import_files(project, **corridor.write_files(folder), base="02")
        return project.path, fit_project(project, until=SPLIT)


@pytest.fixture
def project(pilot, tmp_path):
    with Project.open(shutil.copytree(pilot[0], tmp_path / "project")) as project:
        yield project


def test_fit_takes_what_it_can_and_names_the_rest(pilot, project):
    _, fitted = pilot
    [field] = fitted.fields
    assert (field.channel, field.readings, field.empty_sites) == ("temperature", 7 * 90, ("07",))
    assert (fitted.links.links, fitted.links.empty_sites) == (42, ("07",))
    assert fitted.candidates == ("07",)
    assert list(fitted.failed) == ["light"]
    assert fitted_channels(project) == ["temperature"]
    for name in ("stray", "light"):
        assert any(name in warning for warning in fitted.warnings)


def test_a_channel_asked_for_by_name_must_succeed(project):
    before = links_path(project).stat().st_ino
    with pytest.raises(InputError, match="light cannot be fitted"):
        fit_project(project, channel="Light")
    with pytest.raises(InputError, match="Its channels are light, temperature, voltage"):
        fit_project(project, channel="wind")
    assert links_path(project).stat().st_ino == before


def test_held_out_times_are_predicted_from_the_named_sites_alone(project):
    field = predict_field(project, ["06", "00", "03"], since=SPLIT)
    assert (field.sites, field.times.tolist()) == (corridor.SITES, corridor.TIMES[90:].tolist())
    truth = corridor.TEMPERATURE[90:]
    np.testing.assert_allclose(field.mean[:, [0, 3, 6]], truth[:, [0, 3, 6]])
    errors = (field.mean - truth)[:, [1, 2, 4, 5]]
    assert 0.05 < np.sqrt(np.mean(errors**2)) < 0.5 * truth.std()


@pytest.mark.parametrize(
    ("using", "period", "message"),
    [
        (["7"], {}, 'no site "7"'),
        (["stray"], {}, "stray has no position"),
        (["07"], {}, "no readings of temperature from 07"),
        (["00"], {"until": 0}, "in that period"),
        (["00"], {"since": 5, "until": 5}, "later than --since"),
    ],
)
def test_predict_refuses(project, using, period, message):
    with pytest.raises(InputError, match=message):
        predict_field(project, using, **period)


def test_measured_links_keep_their_rates(project):
    measured = ~np.eye(7, dtype=bool)
    predicted = predict_links(project).probability[:7, :7]
    np.testing.assert_allclose(
        predicted[measured], corridor.PROBABILITY[:7, :7][measured], atol=0.05
    )


def test_a_plan_is_rooted_at_the_base_priced_by_the_links_and_saved(project):
    plan = place(project, quota=0.9, forbid=["01", "05"], method="greedy")
    assert (
        vars(load_plan(project)).items() <= vars(plan).items()
    )  # loading checks that it is a tree towards the base
    assert (plan.base, plan.channel, plan.request["quota"]) == ("02", "temperature", 0.9)
    assert not {"01", "05"} & set(plan.sites)
    costs, row = predict_links(project).costs, corridor.SITES.index
    assert plan.edge_costs == tuple(costs[row(a), row(b)] for a, b in plan.edges)
    assert sum(plan.edge_costs) == pytest.approx(plan.cost)


def test_a_placement_has_a_depth_and_the_lifetime_that_its_links_allow(project):
    placed = place(project, sensors=3, require="07", epoch=60)

    links, row = predict_links(project).expected_transmissions, corridor.SITES.index
    trips = {(a, b): links[row(a), row(b)] * links[row(b), row(a)] for a, b in placed.edges}
    if_links_are_sure = predict_lifetime(placed, 60, round_trips=trips).days
    assert 0.9 * if_links_are_sure < placed.lifetime_days <= if_links_are_sure * (1 + 1e-9)
    assert placed.depth == nx.dag_longest_path_length(nx.DiGraph(placed.edges)) > 1
    assert load_plan(project).lifetime_days == placed.lifetime_days


def test_without_links_a_plan_has_sensors_only(project):
    links_path(project).unlink()
    placed = place(project, sensors=2, method="greedy")
    assert (len(placed.sensors), placed.edges, placed.cost) == (2, (), None)
    assert "no link model" in placed.warnings[-1]
    with pytest.raises(InputError, match="no link model"):
        place(project, budget=5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sensors": 2, "forbid": ["02"]}, '"02" is the base'),
        ({"sensors": 2, "forbid": ["2"]}, 'no site "2"'),
        ({"sensors": 5, "motes": 4}, "4 motes"),
        ({"sensors": 2, "quota": 0.5}, "exactly one goal"),
    ],
)
def test_a_refused_request_saves_no_plan(project, options, message):
    with pytest.raises(InputError, match=message):
        place(project, **options)
    assert plan_names(project) == []


def test_a_new_candidate_needs_no_new_fit_but_a_moved_site_does(project):
    save_sites(project, [Site("new", 2.0, 5.0)])
    assert predict_links(project).sites[-1] == "new"
    save_sites(project, [Site("03", 50.0, 5.0)])
    with pytest.raises(InputError, match="sites have moved"):
        predict_links(project)
