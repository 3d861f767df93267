"""What is done to the network. Each scenario yields figures as (name, format, value).

The troubles follow each other in one network, each with a pause after it in which late readings
may still come. Duty cycles leave out the base, which is on USB, and the retired motes.
"""

import dataclasses
from collections import Counter

import networkx as nx

from benchmarks.harsh.observer import Observer
from benchmarks.harsh.testbeds import round_trips
from benchmarks.network import EPOCH_S, emulated
from motepilot import formats
from motepilot.errors import InputError, JobError
from motepilot.store.network.health import load_motes
from motepilot.store.plans import load_plan
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.network.push import push_plan
from motepilot.workflows.plans.place import place
from motepilot.workflows.project.imports import import_files
from motepilot_hil import ROOM_VALUES, Noise

SHARE, DUTY, COUNT, TIMES = "{:.3%}", "{:.2%}", "{:.0f}", "{:.2f}"
FORMING_EPOCHS, _TIMELY_EPOCHS = 16, 10
_USABLE_ROUND_TRIP = 0.1
_LOGGING_V = 2.75


@dataclasses.dataclass(frozen=True)
class Scale:
    """Lengths are in epochs."""

    motes: int
    day: int
    outage: int
    trouble: int
    pause: int
    wifi_from: tuple[int, ...]
    """The lowest of each four channels. These cover 26 and 25, then 15, then 20."""


FULL = Scale(motes=54, day=720, outage=720, trouble=120, pause=120, wifi_from=(23, 12, 17))
QUICK = Scale(motes=16, day=90, outage=240, trouble=45, pause=24, wifi_from=(23,))


class NoPlanError(Exception):
    """The pilot gave too little to plan from."""


def deployment(data, spec, image, scale, troubles):
    with emulated(spec, data / "intel-lab" / "sites.csv", image) as (rig, collector):
        network = Network(data, Observer(rig, collector), scale)
        yield from network.pilot()
        yield from network.plan()
        for trouble in TROUBLES:
            if trouble in troubles:
                yield from getattr(network, trouble.replace("-", "_"))()
        yield from misuses(rig)


def misuses(rig):
    for name, count in sum((Counter(mote.board.misuses) for mote in rig.motes), Counter()).items():
        yield f"Misuses: {name.replace('_', ' ')}", "{:,}", count


class Network:
    def __init__(self, data, observer, scale):
        self._data, self._observer, self._scale = data, observer, scale
        self._rig, self._collector = observer.rig, observer.collector
        self._usual_duty_cycle = None

    def pilot(self):
        self._observer.run(FORMING_EPOCHS)
        span = self._observer.run(self._scale.day)
        yield from self._usual_figures("Pilot", span)

    def plan(self):
        """The sites come from the lab's own readings, and the tree from the pilot's beacons."""
        project, lab, observer = self._collector.project, self._data / "intel-lab", self._observer
        names = {mote.name for mote in self._rig.motes}
        vacant = [site for site in formats.read_sites(lab / "sites.csv").names if site not in names]
        try:
            fit_project(project, seed=self._rig.spec.seed)
            import_files(project, readings=lab / "readings.csv.gz")
            fit_project(project, channel="temperature", until=formats.parse_time("2004-03-04", ""))
            placed = place(project, channel="temperature", sensors=len(names) // 3, forbid=vacant)
        except (InputError, JobError) as error:
            raise NoPlanError(error) from error
        plan = load_plan(project, placed.name)
        pushed = push_plan(project, plan, wait=self._collector.run, timeout_s=30 * EPOCH_S)
        yield (
            "Plan: motes that did not acknowledge it",
            COUNT,
            pushed.instructed - pushed.acknowledged,
        )
        observer.metered = [mote for mote in observer.metered if mote.name in plan.sites]
        observer.sensors = [mote for mote in observer.metered if mote.name in plan.sensors]
        observer.run(self._scale.pause)
        span = observer.run(self._scale.day)
        self._usual_duty_cycle = span.duty_cycles.mean()
        yield from self._usual_figures("Plan", span)
        yield "Plan: stored within 10 epochs", SHARE, observer.share_within(span, _TIMELY_EPOCHS)
        yield "Plan: mean current", "{:.3f} mA", span.currents_ma.mean()

    def wifi(self):
        for first in self._scale.wifi_from:
            noise = Noise.read(self._data / "noise" / "meyer-heavy.txt.gz", range(first, first + 4))
            yield from self._under_noise(f"Wi-Fi on {first} to {first + 3}", noise)

    def steady_noise(self):
        yield from self._under_noise("-85 dBm on 26", Noise.of(-85, [26]))

    def cold(self):
        yield from self._at_temperature(-10)

    def heat(self):
        yield from self._at_temperature(50)

    def dead_relay(self):
        """The mote with the most children, or the first if the base is the parent of all."""
        observer = self._observer
        kept = {mote.id for mote in observer.metered}
        children = Counter(m.parent for m in load_motes(self._collector.project) if m.id in kept)
        relay = max(observer.metered, key=lambda mote: children[mote.id])
        relay.board.power_off()
        span = observer.run(self._scale.trouble)
        observer.run(self._scale.pause)
        yield "Dead relay: its children", COUNT, children[relay.id]
        if others := self._with_a_way_to_the_base(without=relay):
            slowest = max(observer.epochs_to_deliver(mote, span) for mote in others)
            yield "Dead relay: epochs until all deliver again", COUNT, slowest
            yield "Dead relay: delivery", SHARE, observer.delivery(span, others)
        relay.board.power_on()
        observer.run(self._scale.pause)

    def dead_base(self):
        observer, old = self._observer, self._rig.base
        self._collector.stop()
        old.board.power_off()
        outage = observer.run(self._scale.outage)
        self._rig.motes.remove(old)
        self._rig.add(old.spec)
        self._collector.start()
        after = observer.run(self._scale.outage // 2)
        observer.run(self._scale.pause)
        slowest = max(observer.epochs_to_deliver(mote, after) for mote in observer.sensors)
        yield "Dead base: mean duty cycle", DUTY, outage.duty_cycles.mean()
        yield "New base: epochs until all deliver again", COUNT, slowest
        yield "New base: delivery of the outage", SHARE, observer.delivery(outage)
        if fresh := [m for m in observer.sensors if (m.board.battery_volts or 3) > _LOGGING_V]:
            yield "New base: the same, above 2.75 V", SHARE, observer.delivery(outage, fresh)

    def _usual_figures(self, name, span):
        self._observer.run(self._scale.pause)
        yield f"{name}: delivery", SHARE, self._observer.delivery(span)
        yield f"{name}: mean duty cycle", DUTY, span.duty_cycles.mean()
        yield f"{name}: busiest mote", DUTY, span.duty_cycles.max()

    def _aftermath(self, name, span):
        self._observer.run(self._scale.pause)
        yield f"{name}: delivery", SHARE, self._observer.delivery(span)
        yield f"{name}: within 10 epochs", SHARE, self._observer.share_within(span, _TIMELY_EPOCHS)
        rise = span.duty_cycles.mean() / self._usual_duty_cycle
        yield f"{name}: duty cycle over the plan's", TIMES, rise

    def _under_noise(self, name, noise):
        usual = self._rig.spec.conditions.noise
        self._rig.emulator.set_noise(*usual, noise)
        span = self._observer.run(self._scale.trouble)
        self._rig.emulator.set_noise(*usual)
        yield from self._aftermath(name, span)

    def _at_temperature(self, celsius):
        """The base stays indoors. A board takes about 25 epochs to follow, there and back."""

        def set_all(values):
            for mote in self._rig.motes:
                if mote is not self._rig.base:
                    self._rig.emulator.set_values(mote.name, values)

        set_all({**ROOM_VALUES, "temperature": celsius})
        span = self._observer.run(self._scale.trouble)
        set_all(ROOM_VALUES)
        yield from self._aftermath(f"{celsius} °C", span)
        self._observer.run(self._scale.pause)

    def _with_a_way_to_the_base(self, without):
        living = {mote.name for mote in (*self._observer.metered, self._rig.base)} - {without.name}
        graph = nx.Graph(
            pair
            for pair, chance in round_trips(self._rig.spec).items()
            if chance >= _USABLE_ROUND_TRIP and set(pair) <= living
        )
        graph.add_node(self._rig.base.name)
        reached = nx.node_connected_component(graph, self._rig.base.name)
        return [mote for mote in self._observer.sensors if mote.name in reached]


TROUBLES = ("wifi", "steady-noise", "cold", "heat", "dead-relay", "dead-base")
