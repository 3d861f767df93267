"""The collector's memory over a long stream, and its temper under random input.

    python -m benchmarks.collector [memory] [random]

A scripted base writes to a loopback socket, and the rows are committed to a project in the
temporary folder.
"""

import argparse
import logging
import resource
import tempfile
from contextlib import closing, contextmanager
from itertools import islice

from motepilot.collector import Collector
from motepilot.store import Project
from motepilot_protocol.messages import Record
from tests.collector.bases import Line, SetClock, SocketBase
from tests.collector.script import START_MS, collected, packed_record, random_inputs, reading, tick

EPOCH_S = 120
COUNTS = [6000, 1300, 130, 280, 3900]


@contextmanager
def collecting():
    clock = SetClock()
    with (
        tempfile.TemporaryDirectory() as folder,
        Project.create(folder) as project,
        closing(SocketBase()) as base,
        Collector(project, base.url, clock) as collector,
    ):
        yield Line(base, collector), clock


def readings(epoch, motes):
    records = [packed_record(Record.READING, mote, epoch=epoch, counts=COUNTS) for mote in motes]
    return b"".join(collected(*records[first : first + 5]) for first in range(0, len(records), 5))


def link_reports(epoch, motes, neighbours=None):
    heard = [{"mote": mote, "rssi": -70} for mote in (neighbours or motes)[:20]]
    fields = {"epoch": epoch, "flags": 1, "last": 0xFFFF, "heard": heard}
    return b"".join(collected(packed_record(Record.LINK_REPORT, mote, **fields)) for mote in motes)


def memory():
    """Ten motes for 30 days, past the epoch counter's wrap."""
    per_day, first = 86_400 // EPOCH_S, 2**32 - 10_000
    with collecting() as (line, clock):
        for passed in range(30 * per_day):
            epoch, clock.ms = (first + passed) % 2**32, START_MS + passed * EPOCH_S * 1000
            line.say(tick(epoch, epoch_s=EPOCH_S), readings(epoch, range(10)))
            if (day := (passed + 1) / per_day) in (3, 10, 30):
                peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
                yield f"peak MiB after {day:g} days", peak / 1024
        yield "readings stored", line.collector.counts.readings


def random():
    inputs = random_inputs(1_000_000)
    with collecting() as (line, clock):
        while some := list(islice(inputs, 200)):
            line.say(*some)
            clock.ms += 10_000
        counts = line.collector.counts
        yield "of a million random inputs, good CRCs", counts.frames
        yield "  readings and link reports stored", counts.readings + counts.link_reports
        before = counts.readings
        line.say(tick(12_345), reading(777, 12_345))
        assert counts.readings > before


if __name__ == "__main__":
    parts = {part.__name__: part for part in (memory, random)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts), type=parts.__getitem__)
    logging.disable(logging.WARNING)
    for part in parser.parse_args().parts or parts.values():
        for name, value in part():
            print(f"{name:44} {value:.1f}" if isinstance(value, float) else f"{name:44} {value}")
