"""A deployment that nobody watches: false alarms in a month, and the weight of two years.

    python -m benchmarks.unattended month [--days 30] [--seed 0] [--strategy fixed|on-change]
    python -m benchmarks.unattended years [--days 730]

`years` writes about 5 GB to the temporary folder, and deletes it.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from dataclasses import asdict, replace
from itertools import combinations
from pathlib import Path

import numpy as np
import psutil

from benchmarks.collector import link_reports, readings
from motepilot.collector import issue
from motepilot.report.dashboard.server import Dashboard
from motepilot.store import Plan, Project, Settings
from motepilot.store.network.assignments import BEGINNING, record_move
from motepilot.store.network.health import load_motes
from motepilot.store.readings import ensure_channel
from motepilot.store.sites import Site, save_sites
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.network.push import push_plan
from motepilot.workflows.operations.estimating import LiveEstimator
from motepilot_hil import HARSH
from motepilot_hil.network import RigSpec
from motepilot_hil.plugin.collector import RigCollector
from motepilot_hil.plugin.setting_up import new_project, new_rig
from motepilot_protocol.commands import Command, Order
from motepilot_protocol.messages import Role
from tests.collector.bases import SocketBase, until
from tests.collector.script import tick
from tests.workflows.operations.deployments import EPOCH_S, ROOM, Watched, Weather, Webhook

EPOCH_MS, DAY = 1000 * EPOCH_S, 86_400 // EPOCH_S
MOTES, NEIGHBOURS, BEACON_DAYS = 50, 10, 30
FIRST_PAGE = {
    "project": {},
    "live": {},
    "promise": {},
    "now": {"channel": "temperature"},
    "traces": {"channel": "temperature", "hours": 24},
}


def plan_of(parents, **more):
    return Plan(
        base=(base := next(iter(parents.values()))),
        sensors=(base, *parents),
        relays=(),
        edges=tuple(parents.items()),
        edge_costs=(1.2,) * len(parents),
        information=1.0,
        cost=1.2 * len(parents),
        bound=None,
        optimal=False,
        method="by hand",
        channel="temperature",
        name="001",
        **more,
    )


def month(folder, days, seed, strategy):
    """Eight motes along a corridor. After a day's pilot, three are retired and switched off."""
    places = {name: (3 * at, at % 2) for at, name in enumerate("abcdefgh")}
    by_distance = {1: 0.95, 2: 0.9, 3: 0.7, 4: 0.5}
    links = {
        (one, other): by_distance[apart]
        for one, other in combinations(places, 2)
        if (apart := ord(other) - ord(one)) in by_distance
    }
    spec = replace(RigSpec.of(links, epoch_s=EPOCH_S), conditions=HARSH, seed=seed)
    on_change = {"strategy": strategy, "thresholds": {"temperature": 0.3}, "heartbeat_epochs": 30}
    more = on_change if strategy == "on-change" else {}
    plan = plan_of({"c": "a", "d": "c", "f": "d", "h": "f"}, epoch_s=EPOCH_S, **more)
    with (
        new_project(spec, folder) as project,
        new_rig(spec, project) as rig,
        closing(Webhook()) as webhook,
    ):
        project.connection.execute("PRAGMA synchronous = OFF")
        save_sites(project, [Site(name, x, y) for name, (x, y) in places.items()])
        for mote in rig.motes[1:]:
            mote.board.fit_battery(2.65 + 0.05 * mote.id)  # sound, but some too low for the flash
        collector, weather = RigCollector(rig, project), Weather(rig, places)
        watched, estimator, longest = Watched(rig, collector, webhook), LiveEstimator(project), 0
        watched.each_epoch.append(weather)
        watched.run(DAY)
        fit_project(project, channel="temperature", kind="stationary")
        push_plan(project, plan, wait=collector.run)
        for name in places.keys() - set(plan.sites):
            rig.mote(name).board.power_off()
        kept = {rig.mote(name).id for name in plan.sites}
        for epoch in range(days * DAY):
            weather()
            collector.run_epochs(1)
            heard = min(mote.arrived for mote in load_motes(project) if mote.id in kept)
            longest = max(longest, silence := (collector.clock.now() - heard) // EPOCH_MS)
            if epoch % (DAY // 4) == 0:
                estimator.step()
            if epoch % 8 == 0 or silence > 16:
                watched.watch.check()
            if (epoch + 1) % DAY == 0:
                news = f"{len(webhook.posts)} messages, longest silence {longest}"
                print(f"day {(epoch + 1) // DAY}: {news}", file=sys.stderr)
        collector.stop()
    alerts = [text for kind, text in webhook.take() if kind == "failure"]
    yield "alerts raised", len(alerts)
    yield "longest silence of a mote, in epochs", longest
    yield from (("alert", text) for text in alerts)


def generate(folder, days):
    """What 50 motes leave under a fixed plan that ends now, with old beacons thinned."""
    epochs, ids = days * DAY, range(1, MOTES + 1)
    start = time.time_ns() // 10**6 - (epochs - 1) * EPOCH_MS
    with Project.creating(folder, Settings(epoch_s=EPOCH_S)) as project:
        save_sites(project, [Site(str(id), 5 * (id % 10), 5 * (id // 10)) for id in ids])
        for id in ids:
            record_move(project, id, str(id), BEGINNING)
        run = project.connection.execute
        run("PRAGMA journal_mode = OFF")
        run("PRAGMA synchronous = OFF")
        run("PRAGMA foreign_keys = OFF")
        run("CREATE TEMP TABLE steps (n INTEGER PRIMARY KEY, time, swing)")
        swing = np.sin(2 * np.pi * np.arange(epochs) / DAY).tolist()
        steps = ((n, start + n * EPOCH_MS, swing[n]) for n in range(epochs))
        with project.transaction():
            project.connection.executemany("INSERT INTO steps VALUES (?, ?, ?)", steps)
            run(f"INSERT INTO epochs SELECT 1, n, time, {EPOCH_S}, 1 FROM steps")
            run("INSERT INTO runs VALUES (1, ?, 1)", (epochs - 1,))
            for name, usual in ROOM.items():
                value = f"{usual} * (1 + swing * ?2 / 1000 + random() % 1000 / 3e5)"
                insert = (
                    f"INSERT INTO readings SELECT ?1, ?2, time, {value}, 6000, ?2, NULL FROM steps"
                )
                for id in ids:
                    run(insert, (ensure_channel(project, name), id))
            _generate_reports(run, epochs, start)
        fit_project(project, channel="temperature", kind="stationary", until=start + DAY * EPOCH_MS)
        plan = plan_of({str(id): "1" for id in ids[1:]})
        orders = {id: Order(Role.SENSOR, 1 if id > 1 else None) for id in ids}
        issue(project, Command(orders, Role.RETIRED, EPOCH_S), asdict(plan))
        run("UPDATE commands SET version = 1, sent = 1, time = ?", (start + DAY * EPOCH_MS,))
    return epochs


def _generate_reports(run, epochs, start):
    last = start + (epochs - 1) * EPOCH_MS
    run("INSERT INTO motes SELECT id, ?1, nullif(1, id), id > 1, ?1 FROM sites", (last,))
    run("INSERT INTO spans SELECT id, 0, ?, 0 FROM sites", (epochs - 1,))
    run(
        f"""INSERT INTO statuses (mote, time, epoch, joined, version, role, cost, samples,
            transmissions, duplicates, dropped, uptime_s, radio_s, voltage, logged, reset)
        SELECT id, time, n, {start}, 1, 'sensor', 1.2, n, n, 0, 0, n * {EPOCH_S}, n * 0.31, 2.9,
            53000, 'power' FROM sites CROSS JOIN steps WHERE n % 8 = 7"""
    )
    recent = f"FROM steps CROSS JOIN sites a WHERE n % 4 = 0 AND n >= {epochs - BEACON_DAYS * DAY}"
    near = f"b.id != a.id AND abs(b.id - a.id) <= {NEIGHBOURS // 2}"
    run(f"INSERT INTO beacons SELECT time, id, id {recent}")
    run(f"INSERT INTO listenings SELECT time, id, 0, 65535, id {recent}")
    heard = recent.replace("WHERE", f"CROSS JOIN sites b WHERE {near} AND")
    run(f"INSERT INTO hearings SELECT time, a.id, b.id, -70 {heard}")
    run(
        f"""INSERT INTO beacon_counts SELECT time, time + 1, a.id, b.id, iif({near}, 5400, 0), 5400
        FROM steps, sites a, sites b
        WHERE n % {30 * DAY} = 0 AND n < {epochs - BEACON_DAYS * DAY} AND a.id != b.id"""
    )


def status_s(folder):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "motepilot", "status", folder]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def first_page_s(folder):
    client, started = Dashboard(folder, "token", "127.0.0.1").test_client(), time.process_time()
    for route, query in FIRST_PAGE.items():
        answer = client.get(f"/api/{route}", query_string={"q": json.dumps(query)})
        assert answer.status_code == 200, (route, answer.text)
    return time.process_time() - started


def collector_memory(folder, epochs):
    """A real `collect`, with its metrics and its estimator, is fed two more days."""
    ids = list(range(1, MOTES + 1))
    with closing(SocketBase()) as base, Project.open(folder) as project:
        command = [sys.executable, "-m", "motepilot", "collect", folder, "--port", base.url]
        command += ["--metrics", "0", "--log", "warning"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as collector:
            try:
                for passed in range(2 * DAY):
                    epoch = epochs + passed
                    base.send(tick(epoch, epoch_s=EPOCH_S, version=1), readings(epoch, ids))
                    if passed % 4 == 0:
                        base.send(link_reports(epoch, ids, ids[:NEIGHBOURS]))
                    if passed % 120 == 119:
                        query = f"SELECT 1 FROM spans WHERE mote = {MOTES} AND last = {epoch}"
                        until(lambda query=query: project.connection.execute(query).fetchall())
                    if passed + 1 in (DAY, 2 * DAY):
                        resident = psutil.Process(collector.pid).memory_info().rss
                        yield f"collector's MiB after day {(passed + 1) // DAY}", resident / 2**20
                for child in psutil.Process(collector.pid).children():
                    yield "estimator's MiB", child.memory_info().rss / 2**20
            finally:
                collector.terminate()


def years(folder, days):
    for age in (7, days):
        with tempfile.TemporaryDirectory(dir=folder) as name:
            epochs = generate(project := Path(name), age)
            yield f"{age} days: database's MB", (project / "project.db").stat().st_size / 1e6
            yield f"{age} days: CPU s for status", min(status_s(project) for _ in range(2))
            yield (
                f"{age} days: CPU s for the first page",
                min(first_page_s(project) for _ in range(2)),
            )
            yield from ((f"{age} days: {k}", v) for k, v in collector_memory(project, epochs))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["month", "years"])
    parser.add_argument("--days", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--strategy", choices=["fixed", "on-change"], default="fixed")
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if chosen.part == "month":
            figures = month(Path(folder), chosen.days or 30, chosen.seed, chosen.strategy)
        else:
            figures = years(Path(folder), chosen.days or 730)
        for name, value in figures:
            print(
                f"{name}: {value:,.2f}" if isinstance(value, float) else f"{name}: {value}",
                flush=True,
            )


if __name__ == "__main__":
    main()
