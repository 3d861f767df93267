"""How long each page takes to open in headless Chromium, with a year of data from 100 motes.

The project is made up, with four channels and the beacons at 20-minute epochs, and is kept under
build/. A page is open when it has drawn what it first asks for; the Plan page's strategies,
the Live page's field and the Model page's exact field go on after that. Each page is opened twice
in a new browser context, a moment after `serve` has started.
"""

import json
import shutil
import subprocess
import sys
import time

from benchmarks.speed.jobs.fit import make_project
from benchmarks.speed.measuring import REPOSITORY, Row, Run
from motepilot.store import Project
from motepilot.workflows.modelling.fit import fit_project

MOTES, DAYS, EPOCH_S, PILOT_DAYS, STATUS_EPOCHS = 100, 365, 1200, 3, 16
STARTING_S, MOST_SECONDS = 5, 1.5


def rows(data, tenfold):
    if tenfold:
        return
    from playwright.sync_api import sync_playwright

    folder = REPOSITORY / "build" / "benchmarks" / "year"
    if not (folder / "models" / "links.npz").is_file():
        _make(folder)
    command = [sys.executable, "-m", "motepilot", "serve", folder, "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server, sync_playwright() as tools:
        try:
            lines = iter(server.stdout.readline, b"}\n")
            address, _, token = json.loads(b"".join(lines) + b"}")["url"].partition("#")
            browser = tools.chromium.launch(executable_path=shutil.which("chromium"))
            time.sleep(STARTING_S)
            for name, path in (("Live", ""), ("Model", "model"), ("Plan", "plan")):
                first, again = (_opening(browser, f"{address}{path}#{token}") for _ in range(2))
                yield Row(
                    f"The dashboard's {name} page: {MOTES} motes, {DAYS} days",
                    Run(first, 0, 0, None),
                    "",
                    None,
                    f"{again:.2f} s the next time",
                    "about a second",
                    first < MOST_SECONDS,
                )
        finally:
            server.terminate()


def _opening(browser, url):
    with browser.new_context() as context:
        page, began = context.new_page(), time.perf_counter()
        page.goto(url)
        page.wait_for_selector('main[aria-busy="false"] .mark', state="attached", timeout=120_000)
        seconds = time.perf_counter() - began
        assert page.locator("#fault").is_hidden(), page.locator("#fault").inner_text()
    return seconds


def _make(folder):
    make_project(folder, MOTES, DAYS, EPOCH_S)
    with Project.open(folder) as project:
        [(start, end)] = project.connection.execute("SELECT min(time), max(time) FROM beacons")
        number = f"(time - {start}) / {1000 * EPOCH_S}"
        project.connection.executescript(f"""
            INSERT INTO epochs (run, number, time, seconds, announced)
            SELECT DISTINCT 1, {number}, time, {EPOCH_S}, 1 FROM beacons;
            INSERT INTO runs SELECT 1, max(number), 1 FROM epochs;
            INSERT INTO stays SELECT id, {start}, id FROM sites;
            INSERT INTO motes (id, heard, arrived, parent, hops)
            SELECT id, {end}, {end}, nullif(id / 2, 0), id > 1 FROM sites;
            INSERT INTO statuses (mote, time, epoch, joined, version, role, cost, samples,
                transmissions, duplicates, dropped, uptime_s, radio_s, voltage, logged, reset)
            SELECT mote, time, n, {start}, 0, 'sensor', 2, n, n, 0, 0, n * {EPOCH_S}, n, 2.9, n,
                'power'
            FROM (SELECT *, {number} AS n FROM beacons) WHERE n % {STATUS_EPOCHS} = 0;
        """)
        fit_project(project, until=start + PILOT_DAYS * 86_400_000)
