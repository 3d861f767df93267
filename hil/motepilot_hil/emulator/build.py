"""Compiles the emulator into the user's cache, once for each version of its sources."""

import hashlib
import importlib.util
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import platformdirs
from filelock import FileLock

from motepilot.errors import JobError

SOURCES = Path(__file__).parent
FLAGS = ("-std=c11", "-O2", "-shared", "-fPIC", "-fvisibility=hidden", "-Wall", "-Wextra")
_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")


def cached_library(cache: Path | None = None) -> Path:
    """The path of the shared library, which is built first if the cache lacks it."""
    cache = cache or platformdirs.user_cache_path("motepilot") / "emulator"
    library = cache / f"emulator-{_fingerprint()}{_SUFFIX}"
    if library.exists():
        return library
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with FileLock(cache / "lock"), tempfile.TemporaryDirectory(dir=cache) as scratch:
            if not library.exists():
                _compile_with_any(Path(scratch) / library.name).replace(library)
    except OSError as error:
        raise JobError(
            f"The emulator cannot be built in {cache}: {error.strerror}.\n"
            "Make that folder writable; on Linux, XDG_CACHE_HOME moves it."
        ) from error
    return library


def compile_library(compiler: Sequence[str], library: Path, *extra_flags: str) -> None:
    """Build the shared library with one compiler, given as the start of a command line."""
    sources = map(str, sorted(SOURCES.rglob("*.c")))
    command = [*compiler, *FLAGS, *extra_flags, f"-I{SOURCES}", *sources, "-lm", "-o", str(library)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise JobError(f"{' '.join(compiler)} could not build the emulator:\n{done.stderr[-2000:]}")


def _compile_with_any(library: Path) -> Path:
    # Link-time optimisation is worth a tenth of the speed, but not every linker has it.
    compilers = [[cc, "-flto"], [cc]] if (cc := shutil.which("cc")) else []
    if importlib.util.find_spec("ziglang"):
        compilers.append([sys.executable, "-m", "ziglang", "cc"])
    cause = "The emulator needs a C compiler, and there is no cc on PATH."
    for compiler in compilers:
        try:
            compile_library(compiler, library)
        except JobError as failure:
            cause = str(failure)
        else:
            return library
    raise JobError(f"{cause}\nInstall gcc or clang, or run: pip install 'motepilot[zig]'")


def _fingerprint() -> str:
    digest = hashlib.sha256(repr((FLAGS, platform.machine(), sys.maxsize)).encode())
    for source in sorted(SOURCES.rglob("*.[ch]")):
        digest.update(source.name.encode() + b"\0" + source.read_bytes())
    return digest.hexdigest()[:16]
