"""The collector's state, for Prometheus. The server's thread reads counters, never the database."""

import logging
from collections.abc import Callable, Iterable, Iterator

from prometheus_client import CollectorRegistry, ProcessCollector, start_http_server
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from motepilot.collector.collector import Collector
from motepilot.collector.outputs.output import Output
from motepilot.collector.outputs.serial_forwarder import cannot_listen
from motepilot.collector.transport.source import Address
from motepilot.store.flags import Flag

_log = logging.getLogger(__name__)


class MetricsServer(Output):
    def __init__(self, address: Address, more: Callable[[], Iterable[Metric]] = tuple) -> None:
        """`more` gives further metrics, and is called in the server's thread."""
        self._more = more
        self._collector: Collector | None = None
        registry = CollectorRegistry()
        registry.register(self)
        ProcessCollector(registry=registry)
        try:
            self._server, _ = start_http_server(address.port, address.host, registry)
        except (OSError, UnicodeError) as error:
            raise cannot_listen(address, error) from error
        self.address = Address(*self._server.socket.getsockname()[:2])

    def start(self, collector: Collector) -> None:
        self._collector = collector
        _log.info("Metrics are at http://%s/metrics.", self.address)

    def collect(self) -> Iterator[Metric]:
        if self._collector:
            yield from _totals(self._collector)
            yield from _states(self._collector)
            yield from _motes(self._collector)
            yield from self._more()

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()


def _totals(collector: Collector) -> Iterator[Metric]:
    counts, port = collector.counts, collector.port
    for name, meaning, value in (
        ("readings", "Readings stored.", counts.readings),
        ("link_reports", "Link reports stored.", counts.link_reports),
        ("duplicates", "Reports that were stored before.", counts.duplicates),
        ("dropped", "Reports that could be neither dated nor kept.", counts.dropped),
        ("frames", "Frames with a good CRC.", counts.frames),
        ("bad_frames", "Frames with a bad CRC or a wrong layout.", counts.bad_frames),
        ("port_bytes", "Bytes read from the port.", port.bytes_read),
        ("port_losses", "Times that the port was lost.", port.losses),
    ):
        yield CounterMetricFamily(f"motepilot_{name}", meaning, value)


def _states(collector: Collector) -> Iterator[Metric]:
    ingest = collector.ingest
    for name, meaning, value in (
        ("port_up", "Whether the port is open.", collector.port.connected),
        ("database_up", "Whether the database took the last write.", ingest.outage is None),
        ("waiting_frames", "Frames that wait for the database.", ingest.waiting),
    ):
        yield GaugeMetricFamily(f"motepilot_{name}", meaning, value)
    if collector.tick is not None:
        yield GaugeMetricFamily("motepilot_epoch", "The base's epoch.", collector.tick.epoch)


def _motes(collector: Collector) -> Iterator[Metric]:
    heard = GaugeMetricFamily(
        "motepilot_mote_last_report_timestamp_seconds",
        "The time of the mote's newest report.",
        labels=["mote"],
    )
    for mote, time in collector.counts.motes.copy().items():
        heard.add_metric([str(mote)], time / 1000)
    flagged = GaugeMetricFamily(
        "motepilot_mote_flagged",
        "Whether the mote's latest readings have this flag.",
        labels=["mote", "flag"],
    )
    for mote, flags in collector.counts.flags.copy().items():
        for flag in Flag:
            flagged.add_metric([str(mote), flag], flag in flags)
    yield from (heard, flagged)
