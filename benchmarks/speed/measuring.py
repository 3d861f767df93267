"""Runs one piece of work in a fresh process, ours or a peer's, and measures it.

Peers' environments import this file too, so it needs the standard library alone.
"""

import importlib
import json
import resource
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from benchmarks.common import REPOSITORY

_spent = {"seconds": 0.0, "cpu_seconds": 0.0}


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    peak_mb: float
    answer: Any


@dataclass(frozen=True)
class Row:
    """One line of the table: our run beside another on the same input."""

    work: str
    ours: Run
    beside: str
    theirs: Run | None
    quality: str
    target: str = ""
    met: bool | None = None


@contextmanager
def timed() -> Iterator[None]:
    """Mark the part of a measured function that counts, apart from making its input."""
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    _spent["seconds"] += time.perf_counter() - wall
    _spent["cpu_seconds"] += time.process_time() - cpu


def measure(work: Callable[..., Any], *arguments: Any, python: Path = Path(sys.executable)) -> Run:
    """Call a module's function under `python`. Its arguments and answer travel as JSON."""
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "run.json")
        call = json.dumps([work.__module__, work.__name__, arguments, str(result)], default=str)
        program = f"from {__name__} import _answer; _answer()"
        subprocess.run(
            [python, "-c", program],
            input=call,
            text=True,
            stdout=sys.stderr,
            cwd=REPOSITORY,
            check=True,
        )
        return Run(**json.loads(result.read_text()))


def fastest(work: Callable[..., Any], *arguments: Any, python: Path = Path(sys.executable)) -> Run:
    """Of three runs: a few seconds on a shared machine vary by half."""
    runs = [measure(work, *arguments, python=python) for _ in range(3)]
    return min(runs, key=lambda run: run.seconds)


def peer_python(name: str, *requirements: str) -> Path:
    """The interpreter of a peer's own environment, which is made on first use."""
    folder = REPOSITORY / "build" / "peers" / name
    python, installed = folder / "bin" / "python", folder / "installed"
    if not installed.is_file() or installed.read_text().split() != list(requirements):
        venv.create(folder, clear=True, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *requirements], check=True)
        installed.write_text("\n".join(requirements))
    return python


def _answer() -> None:
    module, name, arguments, result = json.load(sys.stdin)
    answer = getattr(importlib.import_module(module), name)(*arguments)
    run = Run(**_spent, peak_mb=_peak_mb(), answer=answer)
    Path(result).write_text(json.dumps(asdict(run)))


def _peak_mb() -> float:
    # On Linux ru_maxrss starts from the parent's peak; VmHWM is this process's own.
    status = Path("/proc/self/status")
    if status.is_file():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
