"""The files of a project's alerts: the user's rules, where alerts go, and what has been sent.

None of this is in the database, since a database that has failed is itself cause for an alert.
"""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import msgspec
import tomlkit

from motepilot.errors import InputError
from motepilot.store.files import replacing
from motepilot.store.operations.concerns import Concern
from motepilot.store.settings import parse_toml, read_text

RULES_FILE = "alerts.toml"
URLS_FILE = "alerts.urls"
STATE_FILE = "alerts.json"

_VERSION = 1
_TEMPLATE = f"""\
# The alerts of a Motepilot project. A running collector follows changes to this file.
version = {_VERSION} # of this file's format
"""
_Amount = Annotated[float, msgspec.Meta(ge=0, le=1e9)]


class AlertRule(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    site: str
    channel: str = "temperature"
    above: float | None = None
    below: float | None = None
    minutes: _Amount = 0.0

    def __post_init__(self) -> None:
        limits = [limit for limit in (self.below, self.above) if limit is not None]
        if not limits or not all(map(math.isfinite, limits)):
            raise InputError("a rule needs a number for above or for below")
        if limits != sorted(limits):
            raise InputError("below is more than above, so every value would break the rule")

    def is_broken_by(self, value: float) -> bool:
        too_high = self.above is not None and value > self.above
        return too_high or (self.below is not None and value < self.below)


class AlertSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    version: int = _VERSION
    silent_minutes: _Amount = 0.0
    """No mote is called silent sooner."""
    disk_free_mb: _Amount | None = None
    rules: dict[str, AlertRule] = {}


@dataclass
class Notification:
    title: str
    body: str
    raised: bool
    owed_to: list[str]
    """Digests of the URLs that have not taken it yet."""


@dataclass
class AlertState:
    version: int = _VERSION
    raised: list[Concern] = field(default_factory=list)
    unsent: list[Notification] = field(default_factory=list)
    """Oldest first."""


def load_alert_settings(folder: Path) -> AlertSettings:
    path = folder / RULES_FILE
    if not path.exists():
        return AlertSettings()
    text = read_text(path)
    content: dict[str, Any] = parse_toml(path, text).unwrap()
    if content.get("version", _VERSION) != _VERSION:
        raise InputError(f"{path}: this is not format {_VERSION}.\nUpgrade Motepilot to read it.")
    try:
        rules = content.get("rules")
        for name, rule in rules.items() if isinstance(rules, dict) else ():
            _check_rule(path, text, name, rule)
        return msgspec.convert(content, AlertSettings)
    except msgspec.ValidationError as error:
        raise InputError(
            f"{path}: {error}.\nThe settings are silent_minutes, disk_free_mb and rules."
        ) from error


def _check_rule(path: Path, text: str, name: str, rule: object) -> None:
    try:
        msgspec.convert(rule, AlertRule)
    except msgspec.ValidationError as error:
        found = re.search(rf"^.*rules\W+{re.escape(name)}\W", text, re.MULTILINE)
        line = f":{len(text[: found.end()].splitlines())}" if found else ""
        raise InputError(
            f'{path}{line}: in the rule "{name}", {error}.\nA rule has a site and a channel in '
            "quotes, and numbers for above, below and minutes."
        ) from error


def save_rule(folder: Path, name: str, rule: AlertRule | None) -> None:
    """Add, replace or, with None, remove a rule. The file keeps its comments."""
    path = folder / RULES_FILE
    document = parse_toml(path, read_text(path) if path.exists() else _TEMPLATE)
    rules = document.setdefault("rules", tomlkit.table(is_super_table=True))
    if rule is None:
        del rules[name]
    else:
        rules[name] = {k: v for k, v in msgspec.structs.asdict(rule).items() if v is not None}
    with replacing(path) as draft:
        draft.write_text(tomlkit.dumps(document), encoding="utf-8")


def load_urls(folder: Path) -> list[str]:
    path = folder / URLS_FILE
    lines = (line.strip() for line in (read_text(path) if path.exists() else "").splitlines())
    return list(dict.fromkeys(line for line in lines if line and not line.startswith("#")))


def append_url(folder: Path, url: str) -> None:
    """URLs hold passwords and tokens, so a new file is for its owner alone."""
    path = folder / URLS_FILE
    lines = read_text(path).splitlines() if path.exists() else []
    with replacing(path) as draft:
        draft.touch(0o600)
        draft.write_text("".join(f"{line}\n" for line in (*lines, url)), encoding="utf-8")


def load_alert_state(folder: Path) -> AlertState:
    """A file that cannot be read counts as none: an alert had better come twice than never."""
    try:
        return msgspec.json.decode((folder / STATE_FILE).read_bytes(), type=AlertState)
    except (OSError, UnicodeDecodeError, msgspec.DecodeError):
        return AlertState()


def save_alert_state(folder: Path, state: AlertState) -> None:
    with replacing(folder / STATE_FILE) as draft:
        draft.write_bytes(msgspec.json.encode(state))
