"""The CPU against mspdebug's simulator, and against TI's MSP430x1xx Family User's Guide."""

import struct
import subprocess

import pytest

from motepilot_hil import EmulatedRig
from tests.hil import machine_code as m
from tests.hil.machine_code import PC, SP, SR, absolute, immediate, increment, indexed, register

SEEDS, LENGTH = range(30), 1200
TACTL, TAR, COUNT_SMCLK = 0x160, 0x170, 0x0220


def words(data):
    return list(struct.unpack(f"<{len(data) // 2}H", data))


def ram_on_emulator(image, size):
    with EmulatedRig() as rig:
        mote = rig.add_mote(image, "bench")
        rig.run(0.2)
        return words(mote.read_memory(m.DATA, size))


@pytest.fixture
def ram_on_mspdebug(tool, tmp_path):
    def run(image, size):
        image.write_hex_file(tmp_path / "program.hex")
        commands = ["prog program.hex", f"step {len(image) // 2}", f"save_raw {m.DATA} {size} ram"]
        command = [tool("mspdebug"), "-n", "-q", "sim", *commands]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        return words((tmp_path / "ram").read_bytes())

    return run


@pytest.mark.parametrize("seed", SEEDS)
def test_random_instructions_agree_with_mspdebug(seed, ram_on_mspdebug):
    program = m.RandomProgram(seed, LENGTH)
    image, size = program.image(), m.LOG - m.DATA + 2 * len(program.logged)
    ours, theirs = ram_on_emulator(image, size), ram_on_mspdebug(image, size)

    first = (m.LOG - m.DATA) // 2
    for what, our_word, their_word in zip(program.logged, ours[first:], theirs[first:], strict=True):
        assert our_word == their_word, what
    assert ours[:first] == theirs[:first]


def test_the_random_programs_hold_every_opcode_width_and_mode():
    forms = set().union(*(m.RandomProgram(seed, LENGTH).forms for seed in SEEDS))
    wanted = {(name,) for name in (*m.JUMPS, "call", "mov", "reti")}
    for mode in range(4):
        for byte in (False, True):
            wanted |= {(name, byte, mode, to) for name in m.TWO_OPERANDS for to in (0, 1)}
            wanted |= {(name, byte, mode) for name in ("rrc", "rra", "push")}
        wanted |= {("swpb", False, mode), ("sxt", False, mode)}
    assert wanted <= forms
