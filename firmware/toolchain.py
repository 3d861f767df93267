"""Finds the nesC compiler, and unpacks it from Debian's packages into the cache on first use.

Debian 12's amd64 build crashes on every input and Debian 13 has none, so this takes Debian 12's
i386 or arm64 build, which write the same C. It needs no root and changes nothing in the system.
"""

import hashlib
import os
import platform
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_cache_path


class BuildError(RuntimeError):
    """The firmware cannot be built; the message says why."""


@dataclass(frozen=True)
class _Port:
    architecture: str
    triplet: str
    loader: str
    sha256: str


_I386 = _Port(
    "i386",
    "i386-linux-gnu",
    "ld-linux.so.2",
    "aed9c79f7c8cf5b20f5722f12570e82362d60796e5b039352d093df710e60b6d",
)
_ARM64 = _Port(
    "arm64",
    "aarch64-linux-gnu",
    "ld-linux-aarch64.so.1",
    "eac19109e280a8cd25cbe7db0d9c81843de39d00d4a04a82a677258c4b5bdc55",
)


def nesc_command() -> list[str]:
    """The command that starts `nesc1`, with its own headers on the include path."""
    port = _ARM64 if platform.machine() == "aarch64" else _I386
    root = user_cache_path("motepilot") / f"nescc-1.3.5-{port.architecture}"
    if not root.exists():
        _unpack(port, root)
    libraries, ncc = root / "lib" / port.triplet, root / "usr/lib" / port.triplet / "ncc"
    loader = str(libraries / port.loader)
    command = [loader, "--library-path", str(libraries), str(ncc / "nesc1"), f"-I{ncc}"]
    try:
        subprocess.run([loader, "--version"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError) as error:
        if shutil.which("qemu-i386") is None:
            raise BuildError("This kernel runs no 32-bit code. Install qemu-user.") from error
        return ["qemu-i386", *command]
    return command


def run(*command: str | Path, cwd: Path | None = None) -> subprocess.CompletedProcess[str]:
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    if result.returncode:
        raise BuildError(f"{' '.join(map(str, command))}\n{result.stdout}{result.stderr}")
    return result


def _unpack(port: _Port, root: Path) -> None:
    if shutil.which("apt-get") is None:
        raise BuildError("The nesC compiler comes from Debian. Build on Debian or in a container.")
    root.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=root.parent) as name:
        work = Path(name)
        for folder in ("lists/partial", "cache/archives/partial"):
            (work / folder).mkdir(parents=True)
        (work / "sources.list").write_text(f"deb {_mirror()} bookworm main\n")
        private_state = {
            "Dir::Etc::SourceList": work / "sources.list",
            "Dir::Etc::SourceParts": "-",
            "Dir::State::Lists": work / "lists",
            "Dir::State::status": os.devnull,
            "Dir::Cache": work / "cache",
            "APT::Architecture": port.architecture,
            "APT::Architectures": port.architecture,
        }
        apt = ["apt-get", *(f"-o{option}={value}" for option, value in private_state.items())]
        run(*apt, "update")
        run(*apt, "download", "nescc", "libc6", cwd=work)
        (nescc,) = work.glob("nescc_*.deb")
        if hashlib.sha256(nescc.read_bytes()).hexdigest() != port.sha256:
            raise BuildError(f"{nescc.name} is not the package that this build is pinned to.")
        for package in work.glob("*.deb"):
            run("dpkg-deb", "-x", package, work / "root")
        (work / "root").rename(root)


def _mirror() -> str:
    if "DEBIAN_MIRROR" in os.environ:
        return os.environ["DEBIAN_MIRROR"]
    targets = run("apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)")
    for uri in targets.stdout.split():
        if uri.rstrip("/").endswith("/debian"):
            return uri
    raise BuildError("apt knows no Debian mirror. Set DEBIAN_MIRROR to the address of one.")
