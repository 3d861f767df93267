"""From a live rig, through choosing a plan in the browser, to its installation and its faults."""

import csv
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from motepilot.collector import stored_command
from motepilot.report.document import Choices, write_report
from motepilot.store.network.assignments import standing
from motepilot.store.network.commands import current_command
from motepilot.store.plans import load_plan
from motepilot.store.sites import Site, save_sites
from motepilot.workflows.network.push import follow
from motepilot.workflows.network.status import network_status
from motepilot_hil.network import RigSpec

EPOCH_S = 10
STEADY = {"humidity": 40, "light": 300, "total_light": 120, "voltage": 2.9}
PLACES = {"base": (0, 0), "hall": (6, 3), "desk": (11, 0), "door": (16, 4), "sink": (21, 1)}

pytestmark = [pytest.mark.slow, pytest.mark.rig(RigSpec.room(*PLACES))]


def run_a_pilot(rig, collector, epochs):
    random = np.random.default_rng(0)
    for _ in range(epochs):
        level, slope = random.normal(size=2)
        for name, (x, _) in PLACES.items():
            celsius = 21 + level + slope * x / 20 + random.normal(scale=0.1)
            rig.emulator.set_values(name, STEADY | {"temperature": celsius})
        collector.run(EPOCH_S)


def switch_off(rig, collector, name):
    mote = rig.mote(name)
    mote.board.power_off()
    while not any(each.mote == mote.id for each in network_status(collector.project).concerns):
        collector.run(10 * EPOCH_S)
    return mote.id


def push(user, collector, count):
    user.press("Push…")
    user.press("Push")
    user.sees("#acknowledged", "0 of 5 acknowledged")
    collector.wait_for(lambda: follow(collector.project).acknowledged == count, "all", within_s=900)
    user.look_again()
    user.sees("#acknowledged", f"{count} of 5 acknowledged")


def open_the_report(user, project):
    user.page.goto(write_report(project, None, Choices(curve=False)).path.as_uri())
    for cell in user.page.locator("#installation tbody :is(td, th)").all():
        box = cell.bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= user.width


def test_a_plan_is_pushed_around_a_dead_mote_carried_out_and_pushed_again(rig, collector, visit):
    project = collector.project
    user = visit(project.path)
    page = user.page
    user.sees("#collector", "Collecting")
    user.sees("#attention", "No mote has reported yet.")

    run_a_pilot(rig, collector, 40)
    user.look_again()
    user.sees("#figures", "5 of 5")
    user.sees("#attention", "All is well")
    user.sees("#unplaced", "no position for 5 motes")
    save_sites(project, [Site(name, *place) for name, place in PLACES.items()])
    user.look_again()
    expect(page.locator("#map .window .link.good")).to_have_count(4)
    expect(page.locator("#charts figure").first.locator(".line")).to_have_count(5)
    user.go_to("Model").press("Fit the models")
    expect(page.locator("#mean .mark")).to_have_count(5)

    dead = switch_off(rig, collector, "door")
    user.go_to("Live").sees("#attention", re.compile(rf"Mote {dead} at door is silent.* ago\)"))
    user.sees("#chosen", re.compile(r"silent for \d+ minutes"))
    user.sees("#figures", "4 of 5")

    user.go_to("Plan").take_tool("By hand")
    for site in ("hall", "door"):
        user.mark(site).click()
    expect(user.mark("door")).to_have_attribute(
        "aria-label", "Site door: sensor, its mote is silent"
    )
    push(user, collector, 4)
    user.sees("#warnings", f"No acknowledgement from mote {dead}")
    [move] = follow(project).moves
    assert (move.target, user.marked("moving")) == ("door", {move.source})
    assert page.locator("#map .window .carry:not(.link)").count() == 1
    rows = {row["mote"]: row for row in csv.DictReader(user.download("CSV").splitlines())}
    assert [rows[f"{move.mote}"][key] for key in ("action", "from_site")] == ["carry", move.source]
    assert [rows[f"{dead}"][key] for key in ("action", "x", "y")] == ["collect", "16", "4"]

    open_the_report(user, project)
    user.sees(".checklist tr:has(th:text('door'))", f"{move.mote} Carry it from site {move.source}")
    user.sees("#leftovers", f"{dead} (silent) door16, 4")
    complete = page.locator(".tiles li").last.inner_text()

    user.open("/plan")
    errand = page.get_by_label(f"Carry mote {move.mote} from site {move.source} to site door")
    user.sees("#moves", f"in place of silent mote {dead}")
    before = standing(project)
    for is_done in (True, False, True):
        errand.click()
        expect(errand).to_be_checked(checked=is_done)
        assert (standing(project) == before) != is_done
        assert stored_command(current_command(project)).blinking == {move.mote} - {
            is_done and move.mote
        }

    collector.run(30 * EPOCH_S)
    push(user, collector, 4)
    user.go_to("Live").sees("#promise", f"Plan {load_plan(project).name}")
    expect(page.locator("#promise .pill")).to_have_text(re.compile("Holds|holds|Cannot tell yet"))
    open_the_report(user, project)
    assert page.locator(".tiles li").last.inner_text() == complete


def test_with_no_spare_a_dead_mote_is_marked_for_replacing_and_old_trouble_clears(
    rig, collector, visit
):
    project = collector.project
    save_sites(project, [Site(name, *place) for name, place in PLACES.items()])
    run_a_pilot(rig, collector, 40)
    user = visit(project.path)

    collector.stop()
    user.look_again()
    user.sees("#attention", "The collector is not running")
    collector.start()
    for share in (0, 0.9):
        for other in set(PLACES) - {"sink"}:
            rig.emulator.set_link("sink", other, share)
        run_a_pilot(rig, collector, 80)
    assert collector.status(rig.mote("sink")).dropped
    user.look_again()
    user.sees("#attention", "All is well")
    assert "dropped" not in user.page.locator("main").inner_text()

    dead = switch_off(rig, collector, "door")
    user.go_to("Model").press("Fit the models")
    expect(user.page.locator("#mean .mark")).to_have_count(5)
    user.go_to("Plan").take_tool("By hand")
    for site in PLACES:
        user.mark(site).click()
    user.press("Push…")
    user.sees("#confirm", f"Silent: mote {dead} at door. There is no spare")
    user.press("Push")
    user.sees("#warnings", f"Mote {dead} at door is silent: replace it.")
    open_the_report(user, project)
    user.sees(".checklist tr:has(th:text('door'))", "It is silent: replace it")
