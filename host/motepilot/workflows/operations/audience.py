"""What the watch has seen, as Prometheus and MQTT show it."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from prometheus_client.core import GaugeMetricFamily, Metric

from motepilot.collector.outputs.mqtt.publisher import MqttPublisher
from motepilot.collector.outputs.mqtt.topics import PublishedHealth
from motepilot.workflows.operations.watch import Observation


class Audience:
    """The watch's thread calls `show`, and the metrics server's thread `metrics`."""

    def __init__(self, publisher: MqttPublisher | None) -> None:
        self.publisher = publisher
        self._seen: Observation | None = None

    def show(self, seen: Observation) -> None:
        self._seen = seen
        if self.publisher:
            current = {(site, channel): site not in seen.sensing for site, channel in seen.values}
            self.publisher.health = PublishedHealth(seen.status.concerns, current)

    def metrics(self) -> Iterator[Metric]:
        if self._seen:
            yield from _gauges(self._seen)


def _gauges(seen: Observation) -> Iterator[Metric]:
    concerns = seen.status.concerns
    yield _gauge("health_timestamp_seconds", "When health was checked.", "", {(): seen.time / 1000})
    yield _gauge("concerns", "How many things need attention.", "", {(): len(concerns)})
    yield _gauge(
        "concern_since_timestamp_seconds",
        "When each of them began.",
        "kind subject",
        {each.key: datetime.fromisoformat(each.since).timestamp() for each in concerns},
    )
    values = seen.values.items()
    figures: Mapping[Any, float | None]
    for name, meaning, figures in (
        ("value", "The latest reading or estimate.", {key: v.value for key, v in values}),
        ("value_sd", "An estimate's standard deviation.", {key: v.sd for key, v in values}),
        ("value_timestamp_seconds", "The value's time.", {key: v.time / 1000 for key, v in values}),
    ):
        yield _gauge(name, meaning, "site channel", figures)
    motes = [((str(m.mote), m.site or ""), m) for m in seen.status.motes if m.state != "off"]
    for name, meaning, figures in (
        ("mote_up", "Whether it reports.", {key: m.state == "reporting" for key, m in motes}),
        ("mote_voltage_volts", "Its supply.", {key: m.voltage for key, m in motes}),
        ("mote_days_left", "Of its batteries, estimated.", {key: m.days_left for key, m in motes}),
        ("mote_delivery_ratio", "Of its recent readings.", {key: m.delivery for key, m in motes}),
    ):
        yield _gauge(name, meaning, "mote site", figures)


def _gauge(
    name: str, meaning: str, labels: str, values: Mapping[Any, float | None]
) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"motepilot_{name}", meaning, labels=labels.split())
    for key, value in values.items():
        if value is not None:
            family.add_metric(key, value)
    return family
