"""What version 2 added to a rig file: conditions, noise, and a trace of the links."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from motepilot.wording import listed
from motepilot_hil.conditions import LIMITS, NAMED, Conditions
from motepilot_hil.emulator.library import RADIO_CHANNELS
from motepilot_hil.network.toml_tables import FLAG, TEXT, KeyRule, RigTable, list_of, number, whole
from motepilot_hil.noise import HIGHEST_DBM, LOWEST_DBM, Noise

if TYPE_CHECKING:
    from motepilot.formats import LinkTrace

_NAME = KeyRule(lambda v: isinstance(v, str) and v in NAMED, '"kind" or "harsh"')
CONDITION_KEYS = {
    "conditions": KeyRule(
        lambda v: _NAME.allows(v) or isinstance(v, dict), f"{_NAME.wanted}, or a [conditions] table"
    ),
    "noise": list_of(lambda v: isinstance(v, dict), "each source a [[noise]] table"),
    "link_trace": TEXT,
}
_CONDITIONS = {"like": _NAME} | {
    field.name: number(*LIMITS[field.name]) if field.name in LIMITS else FLAG
    for field in dataclasses.fields(Conditions)
    if field.name != "noise"
}
_CHANNEL = whole(RADIO_CHANNELS[0], RADIO_CHANNELS[-1])
_SOURCES = {
    "dbm": number(LOWEST_DBM, HIGHEST_DBM),
    "trace": TEXT,
    "wifi": KeyRule(lambda v: v is True, "true, or remove the table"),
}
_NOISE = _SOURCES | {
    "channels": KeyRule(
        lambda v: isinstance(v, list) and bool(v) and all(map(_CHANNEL.allows, v)),
        "a list of some of 11 to 26",
    )
}


def conditions_of(rig: RigTable) -> Conditions:
    """The file's noise, even an empty list, replaces that of the conditions that it names."""
    given = rig.values.get("conditions", {})
    changes: dict[str, Any] = {"like": given}
    if isinstance(given, dict):
        changes = dict(rig.child("conditions", _CONDITIONS).values) if given else {}
    if "noise" in rig.values:
        changes["noise"] = tuple(map(_noise, rig.children("noise", _NOISE)))
    return dataclasses.replace(NAMED[changes.pop("like", "kind")], **changes)


def link_trace_of(rig: RigTable, names: Sequence[str]) -> "LinkTrace | None":
    if "link_trace" not in rig.values:
        return None
    from motepilot.formats import read_link_trace  # slow to load, and seldom needed

    trace = read_link_trace(_file(rig, "link_trace"))
    if not set(names) & set(trace.sites):
        remedy = f"Name the motes after its nodes: {listed(trace.sites)}"
        rig.fail("link_trace", "no mote is in the trace", remedy)
    linked = {name for link in rig.values.get("link", []) for name in link["between"]}
    for name in names:
        if name not in trace.sites and name not in linked:
            remedy = "Name it after a node of the trace, or give it a [[link]]"
            rig.fail("link_trace", f'mote "{name}" is not in the trace', remedy)
    return trace


def _noise(table: RigTable) -> Noise:
    values, channels = table.values, table.values.get("channels", RADIO_CHANNELS)
    if len(given := [key for key in values if key in _SOURCES]) != 1:
        remedy = 'Give one of dbm = -85, trace = "noise.txt" and wifi = true'
        table.fail(given[-1] if given else "dbm", f"the noise has {len(given)} sources", remedy)
    if "trace" in values:
        return Noise.read(_file(table, "trace"), channels)
    return Noise.wifi(channels) if "wifi" in values else Noise.of(values["dbm"], channels)


def _file(table: RigTable, key: str) -> Path:
    path = table.path.parent / str(table.values[key])
    if not path.is_file():
        table.fail(key, f"there is no file {path}", "Give its path from the rig file's folder")
    return path
