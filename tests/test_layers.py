"""Each folder imports only what lies below it, and registers and SQL each have one home."""

import ast
import re
from collections import Counter
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).parent.parent
BELOW_WORKFLOWS = {"protocol", "motes", "formats", "store", "collector", "models", "planning"}
FOR_ALL = {"errors", "notebook", "progress", "resources", "results", "wording"}
# Constants with no imports of their own. Without them the store would define each channel again.
CHANNEL_TABLE = "motepilot_protocol.channels"
MAY_IMPORT = {
    "protocol/motepilot_protocol": set(),
    "host/motepilot/motes": {"protocol"},
    "host/motepilot/formats": set(),
    "host/motepilot/store": set(),
    "host/motepilot/collector": {"protocol", "motes", "store"},
    "host/motepilot/models": set(),
    "host/motepilot/planning": set(),
    "host/motepilot/outbreaks": {"formats", "store", "planning"},
    "host/motepilot/workflows": BELOW_WORKFLOWS,
    "host/motepilot/report": BELOW_WORKFLOWS | {"workflows"},
    "host/motepilot/demo": BELOW_WORKFLOWS | {"workflows", "report", "hil"},
    "hil/motepilot_hil": {"protocol", "motes", "formats"},
}
WITH_A_COLLECTOR = {"plugin", "acceptance"}


def layers_imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                if (prefix + alias.name).startswith(f"{CHANNEL_TABLE}."):
                    yield CHANNEL_TABLE
                elif found := re.match(r"motepilot[._](\w+)", prefix + alias.name):
                    yield found[1]


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_point_downwards(folder):
    own = {folder.rpartition("/")[2].removeprefix("motepilot_")} | FOR_ALL | {CHANNEL_TABLE}
    files = list((REPOSITORY / folder).rglob("*.py"))
    assert files
    for path in files:
        extra = {"collector", "store"} if WITH_A_COLLECTOR & set(path.parts) else set()
        assert set(layers_imported(path)) <= MAY_IMPORT[folder] | own | extra, path


def test_no_folder_has_more_than_fifteen_modules():
    modules = Counter(
        path.parent
        for root in ("host", "hil", "protocol")
        for path in (REPOSITORY / root).rglob("*.py")
        if not path.name.startswith("__")
    )
    assert [folder for folder, count in modules.items() if count > 15] == []


def test_only_the_store_speaks_sql():
    speakers = {
        path.relative_to(REPOSITORY).parts[2]
        for root in ("host", "hil", "protocol")
        for path in (REPOSITORY / root).rglob("*.py")
        if re.search(r"\.execute(many)?\b", path.read_text())
    }
    assert speakers == {"store"}


def test_only_the_board_touches_registers():
    firmware = REPOSITORY / "firmware"
    registers = re.findall(r"#define (\w+)\S* REGISTER", (firmware / "sky/msp430.h").read_text())
    any_register = re.compile(rf"\b({'|'.join(registers)})\b")
    users = {
        path.relative_to(firmware).parts[0]
        for path in firmware.rglob("*.[nh]*")
        if path.suffix in (".nc", ".h") and any_register.search(path.read_text())
    }
    assert users == {"sky"}
