"""A rig as a TOML file."""

import dataclasses
from collections.abc import Mapping
from itertools import permutations
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from motepilot.errors import InputError
from motepilot.motes.usb import canonical
from motepilot_hil.battery import FLAT_V
from motepilot_hil.network.rig_conditions import CONDITION_KEYS, conditions_of, link_trace_of
from motepilot_hil.network.spec import MoteSpec, RigSpec
from motepilot_hil.network.toml_tables import (
    FLAG,
    TEXT,
    KeyRule,
    RigTable,
    is_number,
    list_of,
    number,
    whole,
)
from motepilot_protocol.energy import FRESH_V
from motepilot_protocol.messages import MAX_EPOCH_S, NO_MOTE
from motepilot_protocol.units import CHANNELS

_VERSIONS = (1, 2)


def _are_values(table: Any) -> bool:
    return isinstance(table, dict) and all(k in CHANNELS and is_number(v) for k, v in table.items())


_RIG = {
    "version": KeyRule(lambda v: type(v) is int and v in _VERSIONS, "1 or 2, or upgrade Motepilot"),
    "epoch_s": whole(1, MAX_EPOCH_S),
    "radio_channel": whole(11, 26),
    "speed": number(0.01, 10_000),
    "seed": whole(0, 2**32 - 1),
    "watchdog_reboots": FLAG,
    "mote": list_of(lambda v: isinstance(v, dict), "each mote a [[mote]] table"),
    "link": list_of(lambda v: isinstance(v, dict), "each link a [[link]] table"),
} | CONDITION_KEYS
_EMULATED_MOTE = {
    "tcp_port": whole(1, 65535),
    "drift_ppm": number(-1000, 1000),
    "battery_v": number(FLAT_V, FRESH_V),
    "battery_mah": number(0.001, float("inf")),
    "values": KeyRule(_are_values, f"numbers for some of {', '.join(CHANNELS)}: {{ light = 80 }}"),
}
_MOTE = {
    "name": TEXT,
    "id": whole(0, NO_MOTE - 1),
    "base": FLAG,
    "port": KeyRule(
        lambda v: TEXT.allows(v) and ("://" not in v or v.startswith("rfc2217://")),
        'a device, "usb@SERIAL_NUMBER" or "rfc2217://HOST:PORT", in quotes',
    ),
    "sensors": list_of(CHANNELS.__contains__, f"a list of some of {', '.join(CHANNELS)}"),
} | _EMULATED_MOTE
_LINK = {
    "between": KeyRule(
        lambda v: isinstance(v, list) and len(v) == 2 and v[0] != v[1],
        'the names of two motes: ["base", "hall"]',
    ),
    "probability": number(0, 1),
    "back": number(0, 1),
}


def read_rig(path: Path) -> RigSpec:
    try:
        text = path.read_text("utf-8-sig")
        values = tomlkit.parse(text).unwrap()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.\nGive the path of a rig file.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: the text is not UTF-8.\nSave the file as UTF-8.") from error
    except RecursionError:
        raise InputError(f"{path}: this is nested too deeply.\nGive a rig file.") from None
    except TOMLKitError as error:
        line = f":{error.line}" if hasattr(error, "line") else ""
        remedy = 'Write each key once, as id = 7 or name = "door".'
        raise InputError(f"{path}{line}: {error}\n{remedy}") from error
    rig = RigTable(path, dict(enumerate(text.split("\n"), start=1)), values, _RIG)
    motes = _motes(rig)
    for key in (key for key in CONDITION_KEYS if key in values):
        if values.get("version") == 1:
            rig.fail(key, f"a file of version 1 has no {key}", "Write version = 2")
        if motes[0].port:
            rig.fail(key, f"{key} cannot be set for real motes", "Remove it, or the ports")
    tables = {"version", "mote", "link", *CONDITION_KEYS}
    return RigSpec(
        motes,
        _links(rig, motes),
        conditions=conditions_of(rig),
        link_trace=link_trace_of(rig, [mote.name for mote in motes]),
        **{key: values[key] for key in values.keys() - tables},
    )


def real_rig_text(spec: RigSpec, ports: Mapping[str, str]) -> str:
    """The file that takes these motes for real ones, at the ports given by name."""
    motes = [
        {"name": m.name, "id": m.id, "base": m.base, "port": ports[m.name]}
        | ({} if m.sensors == CHANNELS else {"sensors": m.sensors})
        for m in spec.motes
    ]
    shared = {key: getattr(spec, key) for key in ("epoch_s", "radio_channel", "speed")}
    # Real motes need nothing of version 2, so an older Motepilot can read the file too.
    return tomlkit.dumps({"version": 1, **shared, "mote": motes})


def _motes(rig: RigTable) -> tuple[MoteSpec, ...]:
    tables = rig.children("mote", _MOTE)
    if not tables:
        rig.fail("mote", "the rig has no motes", 'Add a table [[mote]] with name = "base"')
    motes: list[MoteSpec] = []
    for place, table in enumerate(tables, start=1):
        table.require("name", '"door"')
        sensors = tuple(name for name in CHANNELS if name in table.values.get("sensors", CHANNELS))
        fields: dict[str, Any] = {"id": place, **table.values, "sensors": sensors}
        mote = MoteSpec(**fields)
        _check_kind(table, mote, motes[0] if motes else mote)
        for earlier, other in zip(tables, motes, strict=False):
            _check_distinct(table, mote, earlier, other)
        motes.append(mote)
    if not any(mote.base for mote in motes):
        if "base" in tables[0].values:
            tables[0].fail("base", "no mote is the base", "Give one mote base = true")
        motes[0] = dataclasses.replace(motes[0], base=True)
    return tuple(motes)


def _check_kind(table: RigTable, mote: MoteSpec, first: MoteSpec) -> None:
    if bool(mote.port) != bool(first.port):
        cause = f'only one of "{mote.name}" and "{first.name}" has a port, and so is real'
        table.fail("port", cause, "Give every mote a port, or none: the two kinds share no air")
    for key in table.values:
        if mote.port and key in _EMULATED_MOTE:
            table.fail(key, f"{key} cannot be set for a real mote", "Remove it, or the port")
    if "battery_mah" in table.values:
        table.require("battery_v", str(FRESH_V))


def _check_distinct(table: RigTable, mote: MoteSpec, earlier: RigTable, other: MoteSpec) -> None:
    clashes = {
        "name": mote.name == other.name,
        "id": mote.id == other.id,
        "base": mote.base and other.base,
        "port": mote.port and canonical(mote.port) == canonical(other.port or ""),
        "tcp_port": mote.tcp_port and mote.tcp_port == other.tcp_port,
    }
    for key, clash in clashes.items():
        if clash:
            setting = f"{key} = {tomlkit.item(getattr(mote, key)).as_string()}"
            cause = f'mote "{mote.name}" has {setting}, as "{other.name}" has'
            table.fail(key, f"{cause} (line {earlier.line(key)})", "Change one of the two")


def _links(rig: RigTable, motes: tuple[MoteSpec, ...]) -> dict[tuple[str, str], float]:
    names, tables = [mote.name for mote in motes], rig.children("link", _LINK)
    if "link" not in rig.values:
        return {} if "link_trace" in rig.values else dict.fromkeys(permutations(names, 2), 1.0)
    if motes[0].port:
        rig.fail("link", "links between real motes cannot be set", "Remove the [[link]] tables")
    links: dict[tuple[str, str], float] = {}
    for table in tables:
        one, other = table.require("between", '["base", "hall"]')
        for name in (one, other):
            if name not in names:
                table.fail("between", f'no mote is "{name}"', f"Choose from {', '.join(names)}")
        if (one, other) in links:
            cause = f'"{one}" and "{other}" have a link already'
            table.fail("between", cause, "Keep one, with back = ... for the other direction")
        links[one, other] = table.values.get("probability", 1.0)
        links[other, one] = table.values.get("back", links[one, other])
    return links
