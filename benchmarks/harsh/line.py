"""Four motes in a line, for what shows only after long sleeps or long runs."""

import dataclasses

from benchmarks.harsh.observer import Observer
from benchmarks.harsh.scenarios import DUTY, FORMING_EPOCHS, FULL, SHARE, misuses
from benchmarks.network import emulated
from motepilot.collector import issue
from motepilot_hil import ROOM_VALUES
from motepilot_hil.network import RigSpec
from motepilot_protocol.commands import Command, Order
from motepilot_protocol.messages import Role

_EPOCH_S, _DAY_S = 60, 86400
_CYCLE_EPOCHS = 96


def _line(data, image, conditions, seed):
    """Their cells are fresh and stay so, since the log in flash is off below 2.75 V."""
    spec = RigSpec.line("1", "2", "3", "4", epoch_s=_EPOCH_S)
    motes = tuple(dataclasses.replace(mote, battery_v=3.1, battery_mah=1e9) for mote in spec.motes)
    spec = dataclasses.replace(spec, motes=motes, conditions=conditions, seed=seed)
    return emulated(spec, data / "intel-lab" / "sites.csv", image)


def cold_schedule(data, image, conditions, seed):
    """The motes sleep through two shifts in three, so their clocks must hold for an hour."""
    conditions = dataclasses.replace(conditions, fades_per_day=0)  # one would hide the cold's cost
    with _line(data, image, conditions, seed) as (rig, collector):
        observer = Observer(rig, collector)
        observer.run(FORMING_EPOCHS)
        tree = {mote.id: Order(Role.SENSOR, mote.id - 1) for mote in observer.sensors}
        base = {rig.base.id: Order(Role.SENSOR)}
        issue(
            collector.project, Command({}, Role.RETIRED, _EPOCH_S, shifts=[base | tree, base, base])
        )
        observer.run(2 * _CYCLE_EPOCHS)
        for celsius in (ROOM_VALUES["temperature"], -10):
            for mote in observer.sensors:
                rig.emulator.set_values(mote.name, {**ROOM_VALUES, "temperature": celsius})
            span = observer.run(4 * _CYCLE_EPOCHS)
            yield f"Schedule at {celsius:g} °C: mean duty cycle", DUTY, span.duty_cycles.mean()


def long_log(data, image, conditions, seed, days):
    """The log fills in about 35 days."""
    with _line(data, image, conditions, seed) as (rig, collector):
        observer = Observer(rig, collector)
        observer.run(FORMING_EPOCHS)
        span = observer.run(days * _DAY_S // _EPOCH_S)
        observer.run(FULL.pause)
        yield f"{days} days: delivery", SHARE, observer.delivery(span)
        yield from misuses(rig)
