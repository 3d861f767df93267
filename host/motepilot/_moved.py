"""Lets programs go on importing modules under the names that an earlier release gave them."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "collector.backfill": "collector.downlink.backfill",
    "collector.clock": "collector.ingest.clock",
    "collector.decoding": "collector.ingest.decoding",
    "collector.filing": "collector.ingest.batch",
    "collector.intake": "collector.ingest.ingest",
    "collector.ledger": "collector.ingest.writer",
    "collector.lines": "collector.transport.transports",
    "collector.mailbox": "collector.downlink.command_queue",
    "collector.metrics": "collector.outputs.metrics",
    "collector.outbox": "collector.downlink.downlink",
    "collector.port": "collector.transport.port",
    "collector.recording": "collector.transport.recording",
    "collector.service": "collector.systemd",
    "collector.serving": "collector.outputs.serial_forwarder",
    "collector.source": "collector.transport.source",
    "formats.channels": "formats.readings.channels",
    "formats.columns": "formats.table.keys",
    "formats.dates": "formats.time.dates",
    "formats.header": "formats.table.header",
    "formats.numbers": "formats.table.numbers",
    "formats.parquet": "formats.table.parquet",
    "formats.parts": "formats.table.parts",
    "formats.plans": "formats.geojson",
    "formats.rows": "formats.table.rows",
    "formats.sources": "formats.table.sources",
    "formats.time_column": "formats.time.column",
    "formats.times": "formats.time.times",
    "formats.workbooks": "formats.table.workbooks",
    "formats.writing": "formats.table.writing",
    "formats.zones": "formats.time.zones",
    "store.commands": "store.network.commands",
    "store.epochs": "store.network.epochs",
    "store.health": "store.network.health",
    "store.recent": "store.network.recent",
    "store.reports": "store.network.reports",
    "store.roster": "store.network.inventory",
    "store.sags": "store.brownouts",
    "store.spans": "store.network.spans",
    "store.stays": "store.network.assignments",
    "workflows.collect": "workflows.network.collect",
    "workflows.connect": "workflows.plans.connect",
    "workflows.cover": "workflows.plans.cover",
    "workflows.curve": "workflows.plans.curve",
    "workflows.drafts": "workflows.plans.drafts",
    "workflows.export": "workflows.project.export",
    "workflows.export_plan": "workflows.project.export_plan",
    "workflows.firmware": "workflows.network.firmware",
    "workflows.fit": "workflows.modelling.fit",
    "workflows.flash": "workflows.network.flash",
    "workflows.floor": "workflows.project.floor",
    "workflows.history": "workflows.queries.history",
    "workflows.imports": "workflows.project.imports",
    "workflows.init": "workflows.project.init",
    "workflows.installation": "workflows.queries.installation",
    "workflows.listen": "workflows.network.listen",
    "workflows.live": "workflows.queries.live",
    "workflows.maps": "workflows.queries.maps",
    "workflows.motes": "workflows.network.motes",
    "workflows.move": "workflows.network.move",
    "workflows.outbreaks": "outbreaks",
    "workflows.outlook": "workflows.modelling.predicted_error",
    "workflows.place": "workflows.plans.place",
    "workflows.predict": "workflows.modelling.predict",
    "workflows.progress": "progress",
    "workflows.push": "workflows.network.push",
    "workflows.quality": "workflows.queries.quality",
    "workflows.schedule": "workflows.plans.schedule",
    "workflows.schedule_sources": "workflows.plans.sources",
    "workflows.settling": "workflows.modelling.learning_curve",
    "workflows.siting": "workflows.plans.site_constraints",
    "workflows.status": "workflows.network.status",
    "workflows.verify": "workflows.network.verify",
    "workflows.wording": "wording",
}


class Importer:
    """A finder and loader. It stands last in `sys.meta_path`, so no other import passes it."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if package != __package__ or rest not in MOVED:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]  # importlib.abc is slow to load

    def create_module(self, spec: ModuleSpec) -> None:
        """The usual empty module will do, since it is replaced at once."""

    def exec_module(self, module: ModuleType) -> None:
        present = MOVED[module.__name__.partition(".")[2]]
        sys.modules[module.__name__] = import_module(f"{__package__}.{present}")
