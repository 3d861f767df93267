"""The Live page in a browser, on readings that were imported."""

import re
from contextlib import closing, contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect

from motepilot.cli.dashboard import Entrance
from motepilot.collector.transport.source import LOOPBACK, Address
from motepilot.report.dashboard import serving
from motepilot.store import Project
from motepilot.store.readings import save_readings
from motepilot.workflows.project.wishes import load_wishes
from tests.report.dashboard.visits import DESKTOP, centre
from tests.workflows.corridor import SITES, TEMPERATURE, TIMES

pytestmark = pytest.mark.slow


def test_old_data_has_its_age_and_the_field_tells_measured_from_estimated(folder, visit):
    user = visit(folder)
    page = user.page

    expect(page.locator("#attention")).to_have_text(
        re.compile(r"No mote reports to this project. .* 1 Mar 2024, 19:50 \([\d.]+ years ago\)")
    )
    user.sees("#chosen", re.compile(rf"{TEMPERATURE[-1, 0]:.2f}\s°C [\d.]+ years ago"))
    page.locator("#labels").select_option("channel:temperature")
    user.sees("#map .window", "years ago")
    user.sees("#now-title", re.compile(r"as of 1 Mar 2024, 19:50 \([\d.]+ years ago\)"))
    assert (user.marked("measured", "now"), user.marked("estimated", "now")) == (
        {*SITES[:7]},
        {"07"},
    )

    user.point_at(centre(user.mark("02", "now")))
    user.sees("#now .readout", f"{TEMPERATURE[-1, 2]:.2f} °C, measured")
    with Project.open(folder) as project:
        values = {"temperature": TEMPERATURE[-1, :7] + 0.25}
        save_readings(project, SITES[:7], np.arange(7), np.full(7, TIMES[-1] + 600_000), values)
    page.clock.install()
    page.clock.fast_forward("10:00")  # the page gives the models a rest
    user.sees("#now .readout", f"{TEMPERATURE[-1, 2] + 0.25:.2f} °C, measured")


def test_a_long_series_keeps_its_peak_and_every_value_can_be_reached(tmp_path, visit):
    times = TIMES[0] + 600_000 * np.arange(9000)
    values = np.round(20 + np.sin(np.arange(9000) / 23)[:, None] + [0, 2, 4], 2)
    values[4321, 1] = 47.5  # on 31 March at 00:10
    with Project.create(tmp_path / "long") as project:
        site, readings = np.tile([0, 1, 2], 9000), {"temperature": values.ravel()}
        save_readings(project, ["a", "b", "c"], site, np.repeat(times, 3), readings)
    user = visit(tmp_path / "long")
    page, plot = user.page, user.page.locator("#charts .plot")
    user.sees("#map", "There is no map, as no site has a position")
    expect(page.locator("#map .window")).to_be_hidden()

    page.locator("#period").select_option("")
    user.sees("#about-charts", "the lowest and the highest reading")
    page.locator("#add-site").select_option(label="c")
    expect(plot.locator(".line:not(.faint)")).to_have_count(2)
    user.point_at(centre(plot) - (0, 80))
    user.sees(".values", "31 Mar 2024, 00:10 b: 47.5 °C a:")

    plot.press("+")
    expect(page.locator("#since")).to_have_value("2024-03-16T00:05")
    user.type_in("From", "2024-03-30T22:10")
    user.type_in("to", "2024-03-31T02:10")
    expect(page.locator("#about-charts")).not_to_contain_text("the lowest")
    plot.press("ArrowRight")
    a, b, c = (f"{value:g} °C" for value in values[4322])
    expect(page.locator(".values")).to_have_text(f"31 Mar 2024, 00:20 b: {b} a: {a} c: {c}")
    plot.press("ArrowDown")
    expect(page.locator(".values")).to_have_text(f"31 Mar 2024, 00:20 c: {c} a: {a}")

    user.press("A shorter period")
    user.press("Later")
    expect(page.locator("#since")).to_have_value("2024-03-31T00:10")
    expect(page.locator("#until")).to_have_value("2024-03-31T02:10")
    if user.width == DESKTOP:
        page.mouse.move(*(middle := centre(plot)))
        page.mouse.down()
        page.mouse.move(middle[0] + 40, middle[1], steps=2)
        page.mouse.up()
        for end in ("#since", "#until"):
            expect(page.locator(end)).to_have_value(re.compile("2024-03-31T01:[0-3]"))

    user.go_to("Model").sees("#unfitted", "positions, which the project lacks")
    user.sees("#settling h2", "Temperature: is the pilot long enough?")
    page.locator("#errors .plot").press("Home")
    user.sees("#errors .values", re.compile(r"After \d+ hours: [\d.]+\s°C"))


def test_an_open_page_recovers_from_a_restart_and_can_still_change_things(folder, visit):
    @contextmanager
    def running(port):
        """As `collect` and `serve` start it."""
        with (
            closing(Entrance.at(Address(LOOPBACK, port), folder)) as entrance,
            serving(folder, entrance.listener, entrance.token, entrance.host),
        ):
            yield entrance

    with running(0) as entrance:
        port, address = entrance.port, entrance.url.partition("/#")[0]
        user = visit(address, "/plan", token=entrance.token)
        user.mark("05").click()
        user.take_tool("By hand")
    user.mark("03").click()
    user.sees("#fault", "does not answer")
    user.look_again()
    user.sees("#collector", "No connection")

    with running(port):
        user.look_again()
        expect(user.mark("03")).to_have_attribute("aria-label", "Site 03: sensor")
        for message in ("#fault", "#notice"):
            expect(user.page.locator(message)).to_be_hidden()
        user.press("Save")
        user.sees("#title", "Plan 001")
        user.page.goto("about:blank")

    with Project.open(folder) as project:
        assert (load_wishes(project).pinned, load_wishes(project).hand) == (("05",), ("03",))
    assert (folder / "dashboard.token").stat().st_mode & 0o077 == 0
    user.faults = [fault for fault in user.faults if "net::ERR_" not in fault]
