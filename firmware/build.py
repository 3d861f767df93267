"""Builds the image that the package carries: nesC to C, C to MSP430 code, and a size report.

With --check it fails if the result differs from the committed image, and changes nothing.
"""

import argparse
import io
import shlex
import sys
from dataclasses import asdict
from pathlib import Path

from intelhex import IntelHex
from toolchain import BuildError, nesc_command, run

from motepilot.motes import Settings, stack_limit
from motepilot_protocol import messages
from motepilot_protocol.header import firmware_header

SOURCE = Path(__file__).resolve().parent
OUTPUT = SOURCE.parent / "build" / "firmware"
IMAGE = SOURCE.parent / "host" / "motepilot" / "motes" / "motepilot.ihex"
LIBC = SOURCE / "sky" / "libc"
ZIG = [sys.executable, "-m", "ziglang"]
FLASH_BYTES, RAM_BYTES, RAM_START = 48 * 1024, 10 * 1024, 0x1100

CLANG = [*ZIG, "clang", "--target=msp430", "-ffreestanding", "-nostdinc", "-isystem", str(LIBC)]
C_FLAGS = ["-Os", "-ffunction-sections", "-fdata-sections", "-Wall", "-Wextra", "-Werror"]
# nesC writes every parameter and helper whether used or not, and GNU C89.
GENERATED_C_FLAGS = ["-std=gnu89", "-Wno-unused-parameter", "-Wno-unused-function"]


def translate() -> Path:
    """nesC to one C file. Any warning, a data race among them, fails the build."""
    (OUTPUT / "messages.h").write_text(firmware_header())
    preprocessor = OUTPUT / "cc"
    preprocessor.write_text(f'#!/bin/sh\nexec {shlex.join(CLANG)} "$@"\n')
    preprocessor.chmod(0o755)
    folders = sorted({path.parent for path in SOURCE.rglob("*") if path.suffix in (".nc", ".h")})
    result = run(
        *nesc_command(),
        "-DNESC=135",
        *(f"-I{folder}" for folder in [OUTPUT, *folders]),
        f"-fnesc-gcc={preprocessor}",
        "-fnesc-target=msp430",
        "-fnesc-separator=__",
        "-fnesc-include=deputy_nodeputy",
        "-fnesc-include=nesc_nx",
        "-fnesc-include=tos",
        "-fnesc-scheduler=TinySchedulerC,TinySchedulerC.TaskBasic,TaskBasic,TaskBasic,"
        "runTask,postTask",
        "-Wall",
        "-Wnesc-all",
        SOURCE / "app" / "PilotAppC.nc",
        "-o",
        OUTPUT / "app.c",
    )
    if result.stderr:
        raise BuildError(result.stderr)
    return OUTPUT / "app.c"


def link(application: Path) -> IntelHex:
    sources = {application: GENERATED_C_FLAGS}
    sources |= {path: [] for path in sorted(LIBC.glob("*.c"))}
    objects = [OUTPUT / f"{source.stem}.o" for source in sources]
    for (source, flags), compiled in zip(sources.items(), objects, strict=True):
        run(*CLANG, *C_FLAGS, *flags, "-c", source, "-o", compiled)
    elf, ihex = OUTPUT / "motepilot.elf", OUTPUT / "motepilot.ihex"
    run(
        *ZIG,
        "ld.lld",
        f"--defsym=__image_info={messages.IMAGE_INFO_ADDRESS}",
        f"--script={SOURCE / 'sky' / 'sky.ld'}",
        f"-Map={OUTPUT / 'motepilot.map'}",
        "--gc-sections",
        "--fatal-warnings",
        "--nmagic",
        *objects,
        "-o",
        elf,
    )
    run(*ZIG, "objcopy", "-O", "hex", elf, ihex)
    image = IntelHex(str(ihex))
    image.puts(messages.SETTINGS_ADDRESS, messages.SETTINGS.build(**asdict(Settings(id=1))))
    return image


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    OUTPUT.mkdir(parents=True, exist_ok=True)
    image = link(translate())
    text = io.StringIO()
    image.write_hex_file(text, write_start_addr=False)
    if not check:
        IMAGE.write_text(text.getvalue())
    elif IMAGE.read_text() != text.getvalue():
        raise BuildError(f"{IMAGE} differs from a fresh build. Run `make firmware` and commit it.")
    print(f"flash       {len(image):6} of {FLASH_BYTES} bytes")
    print(f"static RAM  {stack_limit(image) - RAM_START:6} of {RAM_BYTES} bytes")


if __name__ == "__main__":
    try:
        main()
    except BuildError as error:
        sys.exit(str(error))
