"""Home Assistant's MQTT discovery: a device for each site, and a sensor for each channel."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from motepilot.collector.outputs.mqtt.topics import OFFLINE, ONLINE, MqttMessage, Topics, levels
from motepilot_protocol.channels import SENSOR_CHANNELS

# By our unit: the device class, the unit as Home Assistant spells it, and the digits to show.
_KINDS = {
    "°C": ("temperature", "°C", 1),
    "%RH": ("humidity", "%", 0),
    "lux": ("illuminance", "lx", 0),
    "V": ("voltage", "V", 2),
}
# Home Assistant ignores an empty result, and takes "None" for an unknown value.
_VALUE = (
    "{% if 'late' not in value_json %}"
    "{{ None if 'flag' in value_json else value_json.value }}{% endif %}"
)
_SD = "{% if 'late' not in value_json %}{{ value_json.get('sd') }}{% endif %}"
_ATTRIBUTES = "{{ {'estimated': 'sd' in value_json, 'sd': value_json.get('sd')} | tojson }}"


def discovery_messages(
    prefix: str, topics: Topics, series: Mapping[tuple[str, str], bool]
) -> Iterator[MqttMessage]:
    """`series` says for each site and channel whether it is only estimated."""
    project = _identifier(topics.project)

    def message(component: str, name: str, config: dict[str, Any]) -> MqttMessage:
        config |= {"unique_id": f"motepilot_{project}_{name}", "origin": {"name": "Motepilot"}}
        topic = f"{prefix}/{component}/motepilot_{project}/{name}/config"
        return MqttMessage(topic, json.dumps(config))

    yield message("binary_sensor", "problem", _problem(topics))
    for (site, channel), estimated in series.items():
        name, sensor = f"{_identifier(site)}_{_identifier(channel)}", _sensor(topics, site, channel)
        label = channel.replace("_", " ").capitalize()
        value = {
            "name": f"{label} (estimate)" if estimated else label,
            "value_template": _VALUE,
            "json_attributes_topic": sensor["state_topic"],
            "json_attributes_template": _ATTRIBUTES,
        }
        yield message("sensor", name, sensor | value)
        if estimated:
            # With a device class, a difference in °C would be shown in °F with 32 added.
            sensor.pop("device_class", None)
            spread = {"name": f"{label} uncertainty", "value_template": _SD}
            yield message("sensor", f"{name}_sd", sensor | spread)


def _sensor(topics: Topics, site: str, channel: str) -> dict[str, Any]:
    series = json.dumps(levels(site, channel), ensure_ascii=False)
    is_current = f"{{{{ '{ONLINE}' if {series} in value_json.available else '{OFFLINE}' }}}}"
    collector = f"motepilot_{_identifier(topics.project)}"
    config: dict[str, Any] = {
        "state_topic": topics.of(site, channel),
        "state_class": "measurement",
        "availability": [
            {"topic": topics.status},
            {"topic": topics.health, "value_template": is_current},
        ],
        "availability_mode": "all",
        "device": {
            "identifiers": [f"{collector}_{_identifier(site)}"],
            "name": site,
            "model": "Motepilot site",
            "via_device": collector,
        },
    }
    if channel in SENSOR_CHANNELS:
        unit = SENSOR_CHANNELS[channel].unit
        keys = ("device_class", "unit_of_measurement", "suggested_display_precision")
        kind = zip(keys, _KINDS.get(unit, (None, unit, None)), strict=True)
        config |= {key: value for key, value in kind if value is not None}
    return config


def _problem(topics: Topics) -> dict[str, Any]:
    return {
        "name": "Needs attention",
        "device_class": "problem",
        "state_topic": topics.health,
        "value_template": "{{ 'ON' if value_json.concerns else 'OFF' }}",
        "json_attributes_topic": topics.health,
        "json_attributes_template": "{{ {'concerns': value_json.concerns} | tojson }}",
        "availability": [{"topic": topics.status}],
        "device": {
            "identifiers": [f"motepilot_{_identifier(topics.project)}"],
            "name": f"Motepilot {topics.project}",
            "model": "Motepilot collector",
        },
    }


def _identifier(name: str) -> str:
    """Only letters, digits, _ and - may stand in a discovery topic. No two names share one."""
    if re.fullmatch(r"[A-Za-z0-9]+", name):
        return name
    digest = hashlib.sha256(levels(name).encode()).hexdigest()[:8]
    return f"{re.sub(r'[^A-Za-z0-9]+', '-', name)}-{digest}"
