"""The discovery messages, read as Home Assistant 2026.12 reads them.

The rules are those of its components/mqtt/{discovery,schemas,sensor}.py and sensor/const.py.
"""

import json
import re

import pytest
from jinja2 import StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment

from motepilot.collector.outputs.mqtt.discovery import discovery_messages
from motepilot.collector.outputs.mqtt.topics import PublishedHealth, Topics
from motepilot.store.operations.concerns import Concern
from motepilot.store.operations.outbox import OutboxValue
from motepilot_protocol.channels import SENSOR_CHANNELS

TOPICS = Topics("our office")
SITES = ["hall", "a_b", "a-b", "a b", 'Küche "}}/#\\']
SERIES = {(site, name): site != "hall" for site in SITES for name in (*SENSOR_CHANNELS, "co2")}
UNITS = {"temperature": "°C", "humidity": "%", "illuminance": "lx", "voltage": "V"}


def configs(series):
    found = discovery_messages("homeassistant", TOPICS, series)
    return {topic: json.loads(payload) for topic, payload, _ in found}


def render(template, message):
    environment = ImmutableSandboxedEnvironment(undefined=StrictUndefined)
    return environment.from_string(template).render(value_json=json.loads(message.payload))


def test_each_site_is_one_device_and_each_entity_is_valid_and_unique():
    everything = configs(SERIES)
    problem, *sensors = everything.values()

    assert len(sensors) == len(SERIES) + sum(SERIES.values())
    assert len({config["unique_id"] for config in everything.values()}) == len(everything)
    for topic in everything:
        assert re.fullmatch(r"homeassistant/\w+/[\w-]+/[\w-]+/config", topic, re.ASCII)
    devices = {config["device"]["identifiers"][0]: config["device"]["name"] for config in sensors}
    assert list(devices.values()) == SITES
    for config in sensors:
        assert [config["device"]["via_device"]] == problem["device"]["identifiers"]
        assert not {"+", "#"} & set(config["state_topic"])
    assert {
        c["device_class"]: c["unit_of_measurement"] for c in sensors if "device_class" in c
    } == UNITS


@pytest.mark.parametrize(
    ("sd", "flag", "late", "state", "spread"),
    [
        (None, None, False, "21.5", "None"),
        (0.3, None, False, "21.5", "0.3"),
        (None, "battery", False, "None", "None"),
        (None, None, True, "", ""),  # which leaves the state as it is
    ],
)
def test_what_a_message_does_to_the_state(sd, flag, late, state, spread):
    _, value, uncertainty = configs({("hall", "temperature"): True}).values()
    message = TOPICS.value_message(OutboxValue(1, "hall", "temperature", 0, 21.5, sd, flag, late))

    assert (value["name"], value["state_topic"]) == ("Temperature (estimate)", message.topic)
    assert render(value["value_template"], message) == state
    assert render(uncertainty["value_template"], message) == spread
    attributes = json.loads(render(value["json_attributes_template"], message))
    assert attributes == {"estimated": sd is not None, "sd": sd}


@pytest.mark.parametrize("site", SITES)
def test_availability_and_the_problem_sensor_follow_health(site):
    series = {(site, "light"): False}
    problem, sensor = configs(series).values()
    silent = Concern("silent", "7", "2024-01-01T00:00:00Z", "Mote 7 is silent.", "Check it.")

    for health, expected in [
        (PublishedHealth([], series), ("online", "OFF")),
        (PublishedHealth([silent], {("other", "light"): False}), ("offline", "ON")),
    ]:
        message = TOPICS.health_message(health)
        templates = sensor["availability"][1]["value_template"], problem["value_template"]
        assert tuple(render(template, message) for template in templates) == expected
