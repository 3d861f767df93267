"""The Model page, and maps of floors and of degrees, in a browser."""

import math
import re
import shutil
from itertools import permutations

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.special import expit

from motepilot.formats import read_sites
from motepilot.store import Project
from motepilot.store.readings import save_readings
from motepilot.store.sites import Site, load_sites, save_sites
from motepilot.workflows.fitted import load_links
from motepilot.workflows.layout import load_layout
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.modelling.predict import predict_field, predict_links
from motepilot.workflows.project.imports import import_files
from tests.report.dashboard.visits import centre
from tests.workflows.corridor import TEMPERATURE, TIMES

pytestmark = pytest.mark.slow

MARKUP = "<img src=/x onerror=alert(1)>" + "&amp;'`" * 6


@pytest.fixture(scope="module")
def two_floors(tmp_path_factory):
    """In degrees. Sites "a" to "d" lie far under "A" to "D", which are 6 °C warmer."""
    folder, names = tmp_path_factory.mktemp("floors"), "abcdABCD"
    places = [f"{48 + n % 2 / 1e4},{-3 + n / 1e4},{z}" for z in (1, 16) for n in range(4)]
    rows = map(",".join, zip(names, places, strict=True))
    (folder / "sites").write_text("\n".join(["site,latitude,longitude,z", *rows]))
    at = dict(zip(names, read_sites(folder / "sites").positions, strict=True))
    rows = [f"{a},{b},{expit(4 - math.dist(at[a], at[b]) / 4)}" for a, b in permutations(names, 2)]
    (folder / "links").write_text("\n".join(["sender,receiver,probability", *rows]))
    with Project.create(folder / "p") as project:
        import_files(project, sites=folder / "sites", links=folder / "links")
        values = {"temperature": (TEMPERATURE + np.repeat([0, 6], 4)).ravel()}
        save_readings(project, [*names], np.tile(range(8), len(TIMES)), np.repeat(TIMES, 8), values)
        fit_project(project, kind="stationary")
    return project.path


def number_in(locator):
    return float(re.search(r"(?:: |^)([\d.]+)", locator.inner_text())[1])


def test_a_site_has_the_value_of_predict_and_the_maps_follow_their_controls(folder, visit):
    with Project.open(folder) as project:
        field, both = predict_field(project), predict_links(project).probability
    user = visit(folder, "/model")
    page, readout = user.page, user.page.locator("#mean .readout")
    expect(page.locator("#field")).to_have_attribute("aria-busy", "false")
    picture = page.locator("#mean image").first
    newest = picture.get_attribute("href")

    for site, how in (("02", "measured"), ("07", "estimated")):
        user.point_at(centre(user.mark(site, "mean")))
        expect(readout).to_contain_text(how)
        assert number_in(readout) == pytest.approx(field.mean[-1, int(site)], abs=0.0051)
    page.locator("#time").evaluate("s => { s.value = 0; s.dispatchEvent(new Event('input')) }")
    expect(picture).not_to_have_attribute("href", newest)
    user.sees("#when", "1 Mar 2024, 00:20")
    assert number_in(readout) == pytest.approx(field.mean[2, 7], abs=0.0051)

    key = page.locator("#mean .key").inner_text()
    for name in ("Zoom in", "Zoom out"):
        page.locator("#mean").get_by_label(name).click()
        assert page.locator("#mean .key").inner_text() == key
        expect(page.locator("#mean .scale b").first).to_be_visible()

    user.mark("05", "reach").click()
    user.sees("#reach-title", "site 05")
    share = f"Site 03: {100 * min(both[5, 3], both[3, 5]):.0f} %"
    expect(user.mark("03", "reach")).to_have_attribute("aria-label", share)


def test_floors_lie_apart_with_their_own_figures_and_degrees_are_shown(two_floors, visit, tmp_path):
    folder = shutil.copytree(two_floors, tmp_path / "p")
    user = visit(folder, "/model")
    page = user.page

    def between(first, second, map_id):
        page.locator(f"#{map_id}").scroll_into_view_if_needed()
        return (centre(user.mark(first, map_id)) + centre(user.mark(second, map_id))) / 2

    user.sees("#mean .window", re.compile(r"48\.000\d+° N.*2\.999\d+° W.*Floor 1.*Floor 2"))
    for names, warmer in (("bc", 0), ("BC", 6)):
        user.point_at(between(*names, "mean"))
        user.sees("#mean .readout", "Here, estimated")
        expected = TEMPERATURE[-1, [1, 2] if not warmer else [5, 6]].mean() + warmer
        assert number_in(page.locator("#mean .readout")) == pytest.approx(expected, abs=1.5)

    user.mark("A", "reach").click()
    user.sees("#reach-title", "site A")
    with Project.open(folder) as project:
        layout = load_layout(project)
        middles = [layout.positions[rows].mean(axis=0) for rows in ([5, 6], [1, 2])]
        both = load_links(project, layout).predict([*layout.positions, *middles]).probability
    upstairs, downstairs = 100 * np.minimum(both[4], both[:, 4])[-2:]
    assert upstairs > downstairs + 10
    for names, share in (("BC", upstairs), ("bc", downstairs)):
        page.mouse.move(*between(*names, "reach"))
        assert number_in(page.locator("#reach .readout")) == pytest.approx(share, abs=4)
    user.point_at(centre(user.mark("B", "mean")))
    user.sees("#mean .readout", "floor 2 · 48.00010° N, 2.99990° W")

    user.go_to("Plan").take_tool("Add site")
    for label, text in {"Name": "loft", "Latitude": "48.00005", "Longitude": "-2.99985"}.items():
        user.type_in(label, text)
    page.get_by_role("combobox", name="Floor").select_option("2")
    user.press("Add")
    expect(user.mark("loft")).to_be_visible()
    assert between("B", "C", "map") == pytest.approx(centre(user.mark("loft")), abs=1)
    user.take_tool("By hand")
    user.mark("loft").click()
    user.press("Save")
    user.sees("#title", "Plan 001")
    with Project.open(folder) as project:
        loft = load_sites(project)[-1]
    assert (loft.latitude, loft.longitude, loft.z) == pytest.approx(
        (48.00005, -2.99985, 16), abs=1e-6
    )


def test_names_stay_text_and_the_channel_is_kept(folder, visit):
    with Project.open(folder) as project:
        save_sites(project, [Site(MARKUP, 5, 5), Site("__proto__", 9, 5)])
        site, time = np.tile([0, 1, 2], 40), np.repeat(TIMES[:40], 3)
        channels = {MARKUP: TEMPERATURE[:40, :3].ravel(), "humidity": np.full(120, 140.0)}
        save_readings(project, [MARKUP, "__proto__", "01"], site, time, channels)
        fit_project(project, channel=MARKUP, kind="stationary")

    user = visit(folder.rename(folder.with_name("<h2>corridor")))
    user.sees("#attention", f"Site {MARKUP}Impossible values")
    with user.page.expect_response("**/api/wishes"):
        user.page.locator("#channel").select_option(MARKUP)

    other = visit(user.address, "/model")
    for name in ("Model", "Live", "Plan"):
        page = other.page if name == "Model" else other.go_to(name).page
        expect(page.locator("#channel")).to_have_value(MARKUP)
        expect(page.locator("#project")).to_have_text("<h2>corridor")
        assert page.locator("main img").count() == 0
