"""The pages in a browser, on the made-up corridor."""

import dataclasses

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from motepilot.store import Plan, Project
from motepilot.store.plans import Slot, load_plan, save_plan
from motepilot.store.readings import save_readings
from motepilot.store.sites import Site, save_sites
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.modelling.predict import predict_links
from motepilot.workflows.project.floor import set_floor
from tests.workflows.corridor import TEMPERATURE, TIMES

MARKUP = "<img src=/x onerror=alert(1)>" + "&amp;'`" * 6


def centre(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def test_dragging_the_curve_changes_the_plan_and_sites_are_pinned_forbidden_and_added(
    folder, visit
):
    user = visit(folder, "/plan")
    page = user.page
    user.wait_for_the_search()
    dots = page.locator("#curve .dot:not(.handle)")
    page.mouse.move(*centre(dots.first))
    page.mouse.down()
    few = user.marked("sensor")
    page.mouse.move(*centre(dots.last), steps=3)
    page.mouse.up()
    many = user.marked("sensor")
    assert len(few) < len(many)
    assert page.locator("#map .window .link").count() == len(many | user.marked("relay"))

    user.take_tool("Forbid")
    user.mark(closed := max(many)).click()
    expect(user.mark(closed)).to_have_attribute("aria-label", f"Site {closed}: unused, forbidden")
    user.take_tool("Add site")
    page.mouse.click(*(centre(user.mark("01")) + centre(user.mark("02"))) / 2)
    user.take_tool("Pin")
    user.mark("new-1").click()
    expect(user.mark("new-1")).to_have_attribute("aria-label", "Site new-1: sensor, pinned, added")
    user.press("Save")

    expect(page.locator("#title")).to_have_text("Plan 001")
    with Project.open(folder) as project:
        assert closed not in load_plan(project).sites
    with page.expect_download() as download:
        user.press("CSV")
    rows = [line.split(",") for line in download.value.path().read_text().splitlines()]
    [(x, y)] = [row[1:3] for row in rows if row[0] == "new-1"]
    assert (float(x), float(y)) == pytest.approx((6, 0.5), abs=0.1)


def test_a_placement_is_made_by_keyboard_and_compared_with_the_curve(folder, visit):
    user = visit(folder, "/plan")
    page = user.page
    page.get_by_role("link", name="Plan").focus()

    for key in ["Tab", "ArrowLeft", "Tab"]:  # to the tools, round to the last, into the map
        page.keyboard.press(key)
    for key in ["ArrowRight"] * 7 + ["Enter", "ArrowLeft", "Space"]:
        page.keyboard.press(key)

    expect(page.locator("#map .mark .sensor")).to_have_count(2)
    assert user.marked("sensor") == {"06", "07"}
    assert user.marked("relay")
    expect(user.mark("06")).to_be_focused()
    expect(page.locator("#compare tbody tr").first.locator(".chosen")).to_have_text("2")
    expect(page.locator("#verdict")).to_contain_text("at least as well for")


def test_the_maps_follow_the_slider_and_the_chosen_point(folder, visit):
    user = visit(folder, "/model")
    page = user.page
    picture = page.locator("#mean image").first
    newest = picture.get_attribute("href")
    label = user.mark("02", "mean").get_attribute("aria-label")
    assert float(label.split()[3]) == pytest.approx(TEMPERATURE[-1, 2], abs=0.01)

    page.locator("#time").press("Home")
    expect(picture).not_to_have_attribute("href", newest)
    expect(page.locator("#verdict")).to_have_text("Not yet")

    user.mark("05", "reach").click()
    with Project.open(folder) as project:
        both = predict_links(project).probability
    share = f"Site 03: {100 * min(both[5, 3], both[3, 5]):.0f} %"
    expect(page.locator("#reach-title")).to_contain_text("site 05")
    expect(user.mark("03", "reach")).to_have_attribute("aria-label", share)


def test_names_stay_text_and_every_page_fits_a_phone(folder, visit):
    with Project.open(folder) as project:
        save_sites(project, [Site(MARKUP, 5, 5), Site("__proto__", 9, 5)])
        site, time = np.tile([0, 1, 2], 40), np.repeat(TIMES[:40], 3)
        channels = {MARKUP: TEMPERATURE[:40, :3].ravel(), "humidity": np.full(120, 140.0)}
        save_readings(project, [MARKUP, "__proto__", "01"], site, time, channels)
        fit_project(project, channel=MARKUP)

    user = visit(folder.rename(folder.with_name("<h2>corridor")), width=360)
    page = user.page
    expect(page.locator("#attention")).to_contain_text(f"Site {MARKUP}Impossible values")
    for name in ("Live", "Model", "Plan"):
        if name != "Live":
            user.go_to(name).page.locator("#channel").select_option(MARKUP)
        expect(page.locator("#project")).to_have_text("<h2>corridor")
        expect(page.locator("main")).to_contain_text(MARKUP)
        assert page.locator("main img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_schedule_is_shown_slot_by_slot_on_a_mirrored_floor_plan(folder, visit, tmp_path):
    slots = [
        Slot(sensors=(site,), edges=((site, "00"),), edge_costs=(1.5,), value=1.0)
        for site in ("01", "02")
    ]
    figures = {"information": 1.0, "cost": 1.5, "bound": None, "optimal": False, "method": "best"}
    plan = Plan(base="00", sensors=("01", "02"), relays=(), edges=(), edge_costs=(), **figures)
    Image.new("RGB", (400, 100), "white").save(tmp_path / "floor.png")
    with Project.open(folder) as project:
        save_plan(project, dataclasses.replace(plan, slots=tuple(slots), lifetime_days=400.0))
        set_floor(project, tmp_path / "floor.png", (32, -4, -8, 6))

    user = visit(folder, "/plan", token="of an earlier run")
    page = user.page

    assert (user.marked("sensor"), user.marked("resting")) == ({"01"}, {"02"})
    page.locator("#slot").select_option("1")
    assert (user.marked("sensor"), user.marked("resting")) == ({"02"}, {"01"})
    expect(page.locator("#compare")).to_contain_text("400 days")
    floor = page.locator("#map .floor").bounding_box()
    share = (centre(user.mark("00")) - (floor["x"], floor["y"])) / (floor["width"], floor["height"])
    assert share == pytest.approx((0.8, 0.6), abs=0.01)
    expect(page.locator("#notice")).to_contain_text("You can look, and change nothing")
    expect(page.locator("#push")).to_be_disabled()
