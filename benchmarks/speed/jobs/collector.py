"""The collector, from a scripted base's bytes on a loopback socket to committed rows.

Flat out, it is timed beside the time that those bytes take on a 115,200-baud line. Live, `motepilot
collect` is watched from outside while readings and link reports come at their real pace.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import closing

import psutil

from benchmarks.collector import collecting, link_reports, readings
from benchmarks.speed.measuring import Row, Run, fastest, measure, timed
from motepilot.store import Project
from tests.collector.bases import SocketBase
from tests.collector.script import tick

LINE_BYTES_PER_S, BYTES_PER_POLL = 115_200 / 10, 1 << 15
EPOCHS, LIVE_EPOCH_S = 300, 30


def rows(data, tenfold):
    motes = 540 if tenfold else 54
    for name, with_links in (("readings", False), ("readings and link reports", True)):
        run = (measure if tenfold else fastest)(flat_out, motes, with_links)
        line = Run(run.answer / LINE_BYTES_PER_S, 0, 0, None)
        yield Row(
            f"Collector: {name} of {motes} motes",
            run,
            "the serial line",
            line,
            f"{line.seconds / run.seconds:.0f} times the line; every reading stored",
            "20 times",
            line.seconds >= 20 * run.seconds,
        )
    run = _live(motes)
    share = run.cpu_seconds / run.seconds
    yield Row(
        f"`collect`, live: {motes} motes, {LIVE_EPOCH_S}-second epochs",
        run,
        "",
        None,
        f"{share:.1%} of a core",
        "" if tenfold else "under 2 % and 100 MB",
        None if tenfold else share < 0.02 and run.peak_mb < 100,
    )


def flat_out(count, with_links):
    motes = range(count)
    stream = b"".join(
        readings(epoch, motes) + (link_reports(epoch, motes) if with_links else b"")
        for epoch in range(EPOCHS)
    )
    with collecting() as (line, _):
        line.say(tick(1000, epoch_s=120))
        with timed():
            for first in range(0, len(stream), BYTES_PER_POLL):
                line.say(stream[first : first + BYTES_PER_POLL])
            line.collector.ingest.store_all()
        assert line.collector.counts.readings == EPOCHS * count
    return len(stream)


def _live(count):
    """One epoch, after a first one at once that makes the sites. Each second has a share of it."""
    with tempfile.TemporaryDirectory() as folder, closing(SocketBase()) as base:
        Project.create(folder).close()
        command = [sys.executable, "-m", "motepilot", "collect", folder, "--port", base.url]
        with subprocess.Popen(command, stdout=sys.stderr, stderr=subprocess.DEVNULL) as daemon:
            base.send(tick(1, epoch_s=LIVE_EPOCH_S), readings(0, range(count)))
            time.sleep(2)
            watched = psutil.Process(daemon.pid)
            began, cpu = time.monotonic(), sum(watched.cpu_times()[:2])
            for second in range(LIVE_EPOCH_S):
                motes = range(second, count, LIVE_EPOCH_S)
                news = readings(1, motes), link_reports(1, motes, range(count))
                base.send(tick(1, elapsed_s=second, epoch_s=LIVE_EPOCH_S), *news)
                time.sleep(1)
            spent = time.monotonic() - began, sum(watched.cpu_times()[:2]) - cpu
            memory_mb = watched.memory_info().rss / 2**20
            daemon.terminate()
        with Project.open(folder) as project:
            assert project.connection.execute("SELECT count(*) FROM beacons").fetchone() == (count,)
    return Run(*spent, memory_mb, None)
