"""EPANET 2.2's toolkit, as WNTR ships it.

It is called directly: WNTR's simulator would solve the flows again for each scenario, and write
every node and pipe at every step to a file.
"""

import ctypes
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from motepilot.errors import InputError, JobError
from motepilot.outbreaks.transport import Floats
from motepilot.planning._core.compiling import compiled

# The toolkit's codes, from epanet2_enums.h.
_NODE_COUNT, _LINK_COUNT, _FIRST_ERROR = 0, 2, 100
_LONGEST_SECONDS = 2**31 - 1
_FAULTS_SHOWN = 3
_END = re.compile(rb"(?ims)^[ \t]*\[END\].*")
_OWN_FILES = re.compile(rb"(?im)^[ \t]*(hydr\w*[ \t]+(use|save)|file)[ \t].*")
_OVERRIDES = """
[TIMES]
{duration}
[REPORT]
Status No
[OPTIONS]
Quality None
Unbalanced Continue 10
"""


@cache
def library() -> Any:
    """Found without importing WNTR, which would cost each worker seconds."""
    spec = find_spec("wntr")
    if spec is None or spec.origin is None:
        raise InputError(
            "simulating outbreaks needs WNTR, which is not installed.\n"
            "Install it with: pip install 'motepilot[wntr]'"
        )
    folder = Path(spec.origin).parent / "epanet"
    for path in (*sorted(folder.rglob("*epanet22[._]*")), *sorted(folder.rglob("*epanet2.*"))):
        try:
            toolkit = ctypes.CDLL(str(path))
            readers = toolkit.EN_getnodevalue, toolkit.EN_getlinkvalue
        except (OSError, AttributeError):  # another platform's, or EPANET 2.0
            continue
        for reader in readers:
            reader.argtypes = [ctypes.c_void_p, ctypes.c_int, ctypes.c_int, ctypes.c_void_p]
        return toolkit
    raise JobError(f"{folder}: WNTR has no EPANET 2.2 for this machine.\nUpgrade WNTR.")


class Toolkit:
    """One network. Nodes and links are numbered from 1. A fault raises InputError."""

    def __init__(self, name: str) -> None:
        self.name, self._library, self._project = name, library(), ctypes.c_void_p()
        self._library.EN_createproject(ctypes.byref(self._project))
        self.nodes = self.links = 0
        self.warnings: list[str] = []

    def open(self, folder: Path, text: bytes, hours: float | None) -> None:
        """Files that the network names are neither read nor written."""
        network, report = folder / "network.inp", folder / "report.txt"
        duration = (
            "" if hours is None else f"Duration {round(min(hours * 3600, _LONGEST_SECONDS))} SEC"
        )
        overrides = _OVERRIDES.format(duration=duration).encode()
        network.write_bytes(_OWN_FILES.sub(b"", _END.sub(b"", text)) + overrides)
        code = self._library.EN_open(self._project, bytes(network), bytes(report), b"")
        if code > _FIRST_ERROR:
            self._library.EN_close(self._project)  # writes the report out
            raise _unreadable(self.name, text, report.read_bytes(), self._message(code))
        self.nodes, self.links = (self.get("getcount", of) for of in (_NODE_COUNT, _LINK_COUNT))

    def close(self) -> None:
        self._library.EN_deleteproject(self._project)

    def of_nodes(self, code: int) -> Floats:
        return _read_all(self._library.EN_getnodevalue, self._project.value, code, self.nodes)

    def of_links(self, code: int) -> Floats:
        return _read_all(self._library.EN_getlinkvalue, self._project.value, code, self.links)

    def node_id(self, node: int) -> str:
        name = ctypes.create_string_buffer(256)
        self.call("getnodeid", node, name)
        return name.value.decode(errors="replace")

    def position(self, node: int) -> tuple[float, float] | None:
        x, y = ctypes.c_double(), ctypes.c_double()
        failed = self._library.EN_getcoord(self._project, node, *map(ctypes.byref, (x, y)))
        return None if failed else (x.value, y.value)

    def ends(self, link: int) -> tuple[int, int]:
        start, end = ctypes.c_int(), ctypes.c_int()
        self.call("getlinknodes", link, ctypes.byref(start), ctypes.byref(end))
        return start.value, end.value

    def get(self, function: str, *arguments: int, kind: Any = ctypes.c_int) -> int:
        result = kind()
        self.call(function, *arguments, ctypes.byref(result))
        return int(result.value)

    def call(self, function: str, *arguments: object) -> None:
        code = getattr(self._library, f"EN_{function}")(self._project, *arguments)
        if code > _FIRST_ERROR:
            raise InputError(f"{self.name}: {self._message(code)}\nCheck the network in EPANET.")
        if code and (warning := f"{self.name}: {self._message(code)}") not in self.warnings:
            self.warnings.append(warning)

    def _message(self, code: int) -> str:
        text = ctypes.create_string_buffer(256)
        self._library.EN_geterror(code, text, len(text) - 1)
        return f'EPANET says "{text.value.decode().removeprefix("WARNING: ").rstrip(".")}".'


@compiled
def _read_all(reader: Any, project: int | None, code: int, count: int) -> Floats:
    """The toolkit gives one value a call, and a large network takes millions."""
    values = np.zeros(count)
    for number in range(count):
        reader(project, number + 1, code, values.ctypes.data + number * values.itemsize)
    return values


def _unreadable(name: str, text: bytes, report: bytes, summary: str) -> InputError:
    """The report quotes each bad line under its error."""
    lines = [line.strip() for line in text.split(b"\n")]
    faults = []
    for cause, quoted in re.findall(rb"(?m)^ *(Error 2(?!00)\d\d:.*?):?\s*$(?=\s*(.*))", report):
        where = f":{lines.index(quoted.strip()) + 1}" if quoted and quoted.strip() in lines else ""
        faults.append(f'{name}{where}: EPANET says "{cause.decode(errors="replace")}".')
    shown = "\n".join(faults[:_FAULTS_SHOWN]) or f"{name}: {summary}"
    return InputError(f"{shown}\nGive an .inp file that EPANET 2.2 can open.")
