"""The topics under which a project is published, and the messages on them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import NamedTuple

from motepilot.store.operations.concerns import Concern
from motepilot.store.operations.outbox import OutboxValue
from motepilot.wording import format_time

ONLINE, OFFLINE = "online", "offline"


class MqttMessage(NamedTuple):
    topic: str
    payload: str
    retain: bool = True


@dataclass(frozen=True)
class PublishedHealth:
    concerns: Sequence[Concern]
    current: Mapping[tuple[str, str], bool]
    """The sites and channels whose latest value can be relied on; True if only estimated."""


@dataclass(frozen=True)
class Topics:
    project: str

    @property
    def status(self) -> str:
        return f"motepilot/{levels(self.project)}/status"

    @property
    def health(self) -> str:
        return f"motepilot/{levels(self.project)}/health"

    def of(self, site: str, channel: str) -> str:
        return f"motepilot/{levels(self.project, site, channel)}"

    def value_message(self, value: OutboxValue) -> MqttMessage:
        content: dict[str, object] = {"time": format_time(value.time), "value": value.value}
        if value.sd is not None:
            content["sd"] = value.sd
        if value.flag:
            content["flag"] = value.flag
        if value.late:
            content["late"] = True
        return MqttMessage(self.of(value.site, value.channel), json.dumps(content), not value.late)

    def health_message(self, health: PublishedHealth) -> MqttMessage:
        content = {
            "concerns": [asdict(concern) for concern in health.concerns],
            "available": sorted(levels(*series) for series in health.current),
        }
        return MqttMessage(self.health, json.dumps(content))


def levels(*names: str) -> str:
    """Each name as one level of a topic. What MQTT reserves is written as in a URL."""
    return "/".join("".join(map(_escaped, name)) for name in names)


def _escaped(character: str) -> str:
    if character.isprintable() and character not in "/+#%":
        return character
    return "".join(f"%{byte:02X}" for byte in character.encode(errors="surrogatepass"))
