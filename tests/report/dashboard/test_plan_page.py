"""The Plan page in a browser, on the made-up corridor."""

import csv
import json
from dataclasses import replace

import pytest
from PIL import Image
from playwright.sync_api import expect

from motepilot.store import Plan, Project
from motepilot.store.plans import Slot, load_plan, save_plan
from motepilot.store.sites import site_ids
from motepilot.workflows.goals.plan import plan
from motepilot.workflows.modelling.predicted_error import plan_outlook
from motepilot.workflows.project.floor import set_floor
from tests.report.dashboard.visits import centre

pytestmark = pytest.mark.slow

FIGURES = {"information": 1.0, "cost": 1.5, "bound": None, "optimal": False, "method": "best"}
PAIR = Plan(base="00", sensors=("01", "02"), relays=(), edges=(), edge_costs=(), **FIGURES)


def figure(text):
    return float(text.split()[0])


def test_it_opens_on_the_goal_and_saves_only_the_plan_on_the_screen(folder, visit):
    user = visit(folder, "/plan", stalled=())
    page = user.page
    expect(page.get_by_label("Tolerance", exact=True)).to_have_value("0.5")
    assert "nats" not in page.locator("main").inner_text()

    user.type_in("Tolerance", "1.5")
    user.type_in("Months", "6")
    user.wait_for_the_plan()
    with Project.open(folder) as project:
        planned = plan(project, tolerance=1.5, lifetime="6mo", save=False)
    assert len(planned.alternatives) == 4
    for option in planned.alternatives:
        motes, error, *_ = page.locator(f'[data-strategy="{option.strategy}"] dd').all_inner_texts()
        assert figure(motes) == option.motes
        assert figure(error) == pytest.approx(option.expected_error, rel=0.005)
    expect(page.locator("#strategies :checked")).to_have_value(planned.strategy)

    page.get_by_role("radio", name="Check-ups").check()
    [check_ups] = [each for each in planned.alternatives if each.strategy == "check-ups"]
    assert user.marked("parked") == set(check_ups.parked) - {"00"} != set()

    user.take_tool("Forbid")
    with user.slow("goal"):
        user.mark(closed := max(check_ups.plan.sites)).click()
        expect(page.locator("#save")).to_be_disabled()
    user.press("Save")
    user.sees("#title", "Plan 001")
    with Project.open(folder) as project:
        saved = load_plan(project)
    assert (saved.strategy, saved.promises[0].tolerance) == ("check-ups", 1.5)
    assert closed not in saved.sites
    assert user.marked("parked") == set(saved.parked) - {"00"}


def test_the_curve_is_dragged_and_sites_are_pinned_forbidden_added_and_removed(folder, visit):
    user = visit(folder, "/plan")
    page = user.page
    user.open_the_curve()
    user.sees("#searching", "Drag along")
    dots = page.locator("#curve .dot:not(.handle)")
    page.locator("#curve").scroll_into_view_if_needed()
    page.mouse.move(*centre(dots.first))
    page.mouse.down()
    few = user.marked("sensor")
    page.mouse.move(*centre(dots.last), steps=3)
    page.mouse.up()
    many = user.marked("sensor")
    assert len(few) < len(many)
    assert page.locator("#map .window .link").count() == len(many | user.marked("relay"))

    with user.slow("sketch"):
        user.take_tool("Forbid")
        user.mark(closed := max(many)).click()
        user.take_tool("Add site")
        page.mouse.click(*(centre(user.mark("01")) + centre(user.mark("02"))) / 2)
        user.take_tool("Pin")
        user.mark("new-1").click()
        expect(page.locator("#save")).to_be_disabled()
    user.press("Save")

    user.sees("#title", "Plan 001")
    rows = {row["site"]: row for row in csv.DictReader(user.download("CSV").splitlines())}
    assert closed not in rows
    assert [float(rows["new-1"][axis]) for axis in "xy"] == pytest.approx((6, 0.5), abs=0.15)
    assert json.loads(user.download("GeoJSON"))["properties"]["units"] == "metres"
    user.sees("#exported", "A map will misplace it")

    user.take_tool("Add site")
    user.mark("new-1").click()
    user.press("Remove")
    user.sees("#fault", "Plan 001 uses new-1")
    user.sees("#verdict", 'no site "new-1"')
    expect(user.mark("new-1")).to_have_count(0)
    with Project.open(folder) as project:
        assert "new-1" not in site_ids(project)
    user.faults = [fault for fault in user.faults if "400" not in fault]  # about that plan


def test_a_placement_by_keyboard_heeds_the_wishes_and_a_new_tab_has_them_all(folder, visit):
    user = visit(folder, "/plan")
    page = user.page
    user.mark("02").click()
    user.take_tool("Forbid")
    user.mark("04").click()

    page.locator("#tools :checked").focus()
    for key in ["ArrowRight", "ArrowRight", "Tab"]:  # to the last tool, and into the map
        page.keyboard.press(key)
    for key in ["ArrowRight"] * 7 + ["Enter", "ArrowLeft", "Space", "ArrowLeft", "ArrowLeft"]:
        page.keyboard.press(key)
    expect(user.mark("04")).to_be_focused()
    page.keyboard.press("Enter")
    user.sees("#fault", "Site 04 is forbidden")
    user.press("Dismiss")
    user.wait_for_the_plan()
    assert user.marked("sensor") == {"02", "06", "07"}
    assert user.marked("relay") - {"04"} == user.marked("relay") != set()

    other = visit(user.address, "/plan")
    other.take_tool("By hand")
    expect(other.page.locator("#map .mark .sensor")).to_have_count(3)
    assert (other.marked("pinned"), other.marked("forbidden")) == ({"02"}, {"04"})
    other.take_tool("Pin")
    other.mark("03").click()
    user.look_again()
    expect(user.mark("03")).to_have_attribute("aria-label", "Site 03: sensor, pinned")


def test_a_saved_schedule_is_there_at_once_with_its_error_slot_by_slot(folder, visit, tmp_path):
    slots = [
        Slot(sensors=(s,), edges=((s, "00"),), edge_costs=(1.5,), value=1) for s in PAIR.sensors
    ]
    Image.new("RGB", (400, 100), "white").save(tmp_path / "floor.png")
    with Project.open(folder) as project:
        saved = save_plan(project, replace(PAIR, slots=tuple(slots), lifetime_days=400.0))
        error = plan_outlook(project, saved).error
        set_floor(project, tmp_path / "floor.png", (32, -4, -8, 6))

    user = visit(folder, "/plan", token="of another project")
    page = user.page
    with user.slow("sketch"):
        user.open_the_curve()
        page.reload()
        user.sees("#searching", "Working it out")
        user.wait_for_the_plan()
        assert "no plan" not in page.locator("main").inner_text()
        assert (user.marked("sensor"), user.marked("resting")) == ({"01"}, {"02"})
    page.locator("#slot").select_option("1")
    assert (user.marked("sensor"), user.marked("resting")) == ({"02"}, {"01"})
    user.sees("#compare tr:has-text('Battery life') .chosen", "13 months")
    user.sees("#compare tr:has-text('Expected error') .chosen", f"{error:.3g} °C")
    at, floor = centre(user.mark("00")), page.locator("#map .floor").bounding_box()
    share = (at - (floor["x"], floor["y"])) / (floor["width"], floor["height"])
    assert share == pytest.approx((0.8, 0.6), abs=0.01)
    user.sees("#notice", "You can look, and change nothing")
    expect(page.locator("#push")).to_be_disabled()
