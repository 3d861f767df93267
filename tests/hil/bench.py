"""Runs the tiny C programs in programs/ on emulated motes."""

import functools
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from intelhex import IntelHex

from motepilot_hil import EmulatedRig

PROGRAMS = Path(__file__).parent / "programs"
NAME_AT, ARGUMENTS_AT, SCRIPT_AT, REPORT_AT = 0x1000, 0x1040, 0xC000, 0x1100
TICK_S = 1 / 32768
EXACT = {"crystal_start_s": 0, "drift_ppm": 0}


@functools.cache
def _shared_image():
    def zig(*arguments):
        subprocess.run([sys.executable, "-m", "ziglang", *arguments], cwd=scratch, check=True)

    flags = ("-target", "msp430-freestanding", "-Os", "-Wall", "-Wextra", "-Werror", "-c")
    with tempfile.TemporaryDirectory() as scratch:
        sources = sorted(PROGRAMS.glob("*.c"))
        for source in sources:
            zig("cc", *flags, source, "-o", f"{source.stem}.o")
        zig("ld.lld", "-T", PROGRAMS / "link.ld", *(f"{s.stem}.o" for s in sources), "-o", "elf")
        zig("objcopy", "-O", "hex", "elf", "ihex")
        return IntelHex(str(Path(scratch) / "ihex"))


def program(name, *arguments):
    image = IntelHex(_shared_image())
    image.puts(NAME_AT, name.encode() + b"\0")
    image.puts(ARGUMENTS_AT, struct.pack(f"<{len(arguments) + 1}H", *arguments, 0))
    return image


def reported(mote):
    (count,) = struct.unpack("<H", mote.read_memory(REPORT_AT, 2))
    return list(struct.unpack(f"<{count}H", mote.read_memory(REPORT_AT + 2, 2 * count)))


def run(image, seconds=0.1, *, seed=0, values=None, **options):
    """What the image reports on a mote of its own, whose crystal is exact unless said."""
    with EmulatedRig(seed) as rig:
        mote = rig.add_mote(image, "bench", **EXACT | options)
        if values is not None:
            rig.set_values("bench", values)
        rig.run(seconds)
        return reported(mote)
