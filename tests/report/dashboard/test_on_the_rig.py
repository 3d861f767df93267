"""From a live rig, through choosing a plan in the browser, to its acknowledgement."""

import numpy as np
import pytest
from playwright.sync_api import expect

from motepilot.collector import stored_command
from motepilot.store.network.assignments import standing
from motepilot.store.network.commands import current_command
from motepilot.store.plans import load_plan
from motepilot.store.sites import Site, save_sites
from motepilot.workflows.network.push import follow
from motepilot_hil.network import RigSpec

EPOCH_S = 10
PLACES = {"base": (0, 0), "hall": (6, 3), "desk": (11, 0), "door": (16, 4), "sink": (21, 1)}


def run_a_pilot(rig, collector, epochs):
    random = np.random.default_rng(0)
    for _ in range(epochs):
        level, slope = random.normal(size=2)
        for name, (x, _) in PLACES.items():
            celsius = 21 + level + slope * x / 20 + random.normal(scale=0.1)
            rig.emulator.set_values(name, {"temperature": celsius, "voltage": 2.9})
        collector.run(EPOCH_S)


@pytest.mark.rig(RigSpec.room(*PLACES))
def test_a_plan_is_chosen_pushed_acknowledged_and_carried_out(rig, collector, visit):
    project = collector.project
    user = visit(project.path)
    page = user.page
    expect(page.locator("#collector")).to_have_text("Collecting")
    expect(page.locator("#attention")).to_have_text("No mote has reported yet.")

    run_a_pilot(rig, collector, 40)
    expect(page.locator("#figures")).to_contain_text("5 of 5")
    expect(page.locator("#unplaced")).to_contain_text("no position for 5 motes")
    save_sites(project, [Site(name, *place) for name, place in PLACES.items()])
    expect(page.locator("#unplaced")).to_be_hidden()
    expect(page.locator("#map .window .link.good")).to_have_count(4)
    expect(page.locator("#charts figure").first.locator(".line.faint")).to_have_count(5)

    user.go_to("Model").press("Fit the models")
    expect(page.locator("#mean .mark")).to_have_count(5)

    user.go_to("Plan").take_tool("Add site")
    for field, text in {"Name": "window", "x": "13", "y": "6"}.items():
        page.locator("#new-site").get_by_label(field).first.fill(text)
    user.press("Add")
    user.take_tool("Pin")
    user.mark("window").click()
    expect(user.mark("window")).to_have_attribute(
        "aria-label", "Site window: sensor, pinned, added"
    )
    user.wait_for_the_search()
    page.locator("#point").press("End")
    chosen = user.marked("sensor")
    user.press("Push…")
    user.press("Push")

    expect(page.locator("#acknowledged")).to_have_text("0 of 5 acknowledged")
    assert set(load_plan(project).sensors) - {"base"} == chosen
    collector.wait_for(lambda: follow(project).acknowledged == 5, "all", within_s=20 * EPOCH_S)
    expect(page.locator("#acknowledged")).to_have_text("5 of 5 acknowledged")
    for instruction in follow(project).motes:
        mote = next(mote for mote in rig.motes if mote.id == instruction.mote)
        assert collector.status(mote).role == instruction.role
        expect(page.locator("#answers")).to_contain_text(f"{mote.id} {instruction.role}")

    [move] = follow(project).moves
    assert stored_command(current_command(project)).blinking == {move.mote}
    assert user.marked("moving") == {move.source}
    errand = page.get_by_label(f"Carry mote {move.mote} from {move.source} to window")
    errand.click()
    expect(user.mark(move.source).locator(".moving")).to_have_count(0)
    expect(errand).to_be_checked()
    assert standing(project)[move.mote] == "window"
    assert not stored_command(current_command(project)).blinking

    rig.mote(move.source).board.power_off()
    collector.run(30 * EPOCH_S)
    user.go_to("Live")
    expect(page.locator("#attention")).to_contain_text(f"Mote {move.mote} at windowSilent for")
