"""The project's settings, in a TOML file that the user may edit."""

import dataclasses
import re
import secrets
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from motepilot.errors import InputError
from motepilot.store.files import replacing

_VERSION = 1
_RANGES = {"radio_channel": range(11, 27), "group": range(1, 255), "epoch_s": range(1, 3601)}
_TEMPLATE = f"""\
# The settings of a Motepilot project.
version = {_VERSION} # of this file's format

# The site of the mote that is plugged into the computer. Empty means the first site.
base = ""

# The next three go into each mote's image, so flash the motes again after a change.

# IEEE 802.15.4 channel, 11 to 26. Wi-Fi disturbs 26 least.
radio_channel = 26

# 1 to 254. Motes ignore other groups on their channel.
group = 1

# Seconds between readings, 1 to 3600.
epoch_s = 60
"""


@dataclass(frozen=True)
class Settings:
    base: str | None = None
    radio_channel: int = 26
    group: int = field(default_factory=lambda: secrets.choice(_RANGES["group"]))
    epoch_s: int = 60

    def __post_init__(self) -> None:
        for name, value in dataclasses.asdict(self).items():
            if fault := _fault(name, value):
                raise InputError(fault)


def read_settings(path: Path) -> Settings:
    text = read_text(path)
    values: dict[str, Any] = parse_toml(path, text).unwrap()
    version = values.pop("version", None)
    if type(version) is int and version > _VERSION:
        raise InputError(
            f"{path}: a newer Motepilot wrote this file (format {version}; this one reads up to "
            f"{_VERSION}).\nUpgrade Motepilot to open it."
        )
    if version != _VERSION:
        raise InputError(f"{path}: the format is not stated.\nStart with: version = {_VERSION}")
    if type(values.get("base")) is int:
        values["base"] = str(values["base"])
    for name, value in values.items():
        if fault := _fault(name, value):
            found = re.search(rf"^[ \t\[]*{re.escape(name)}\b", text, re.MULTILINE)
            line = f":{len(text[: found.end()].splitlines())}" if found else ""
            raise InputError(f"{path}{line}: {fault}")
    if "group" not in values:
        raise InputError(f"{path}: group is missing.\nAdd the motes' group, such as: group = 34")
    values["base"] = values.get("base") or None
    return Settings(**values)


def write_settings(path: Path, settings: Settings) -> None:
    """Write the file, keeping the comments that it has."""
    document = parse_toml(path, read_text(path) if path.exists() else _TEMPLATE)
    document.update(dataclasses.asdict(settings) | {"base": settings.base or ""})
    with replacing(path) as draft:
        draft.write_text(tomlkit.dumps(document), encoding="utf-8")


def _fault(name: str, value: object) -> str | None:
    if name == "base":
        if value is None or isinstance(value, str):
            return None
        return f'base is {value!r}.\nGive the id of a site in quotes, such as "door".'
    if name not in _RANGES:
        return f'"{name}" is not a setting.\nThe settings are base, {", ".join(_RANGES)}.'
    allowed = _RANGES[name]
    if type(value) is int and value in allowed:
        return None
    return f"{name} is {value!r}.\nGive a whole number from {allowed[0]} to {allowed[-1]}."


def read_text(path: Path) -> str:
    try:
        return path.read_text("utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: the text is not UTF-8.\nSave the file as UTF-8.") from error


def parse_toml(path: Path, text: str) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(text)
    except TOMLKitError as error:
        line = f":{error.line}" if hasattr(error, "line") else ""
        raise InputError(
            f'{path}{line}: {error}.\nWrite each setting once, as name = 26 or name = "text".'
        ) from error
