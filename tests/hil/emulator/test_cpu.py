"""The CPU against mspdebug's simulator, and against TI's MSP430x1xx Family User's Guide."""

import struct
import subprocess

import pytest

from motepilot_hil import EmulatedRig
from tests.hil.emulator import machine_code as m
from tests.hil.emulator.machine_code import (
    PC,
    SP,
    SR,
    absolute,
    immediate,
    increment,
    indexed,
    register,
)

SEEDS, LENGTH = range(12), 1200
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
    for what, our_word, their_word in zip(
        program.logged, ours[first:], theirs[first:], strict=True
    ):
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


def byte_push_keeps_the_high_byte(program):
    program.op("mov", immediate(0x1234), absolute(m.STACK - 2))
    program.op("push", immediate(0x56), byte=True)
    program.op("mov", increment(SP), absolute(m.DATA))


def byte_pop_moves_the_stack_by_a_word(program):
    program.op("mov", increment(SP), register(4), byte=True)
    program.op("mov", register(SP), absolute(m.DATA))


def the_stack_pointer_is_always_even(program):
    program.op("mov", immediate(m.STACK + 1), register(SP))
    program.op("mov", register(SP), absolute(m.DATA))


def push_reads_its_operand_after_the_stack_has_grown(program):
    for value in (0xAAAA, 0xBBBB):
        program.op("push", immediate(value))
    program.op("push", indexed(2, SP))
    program.op("mov", increment(SP), absolute(m.DATA))


def pushing_the_stack_pointer_pushes_its_new_value(program):
    program.op("push", register(SP))
    program.op("mov", increment(SP), absolute(m.DATA))


def call_reads_its_operand_after_the_stack_has_grown(program):
    after = program.here + 12
    for callee in (after, after + 6):
        program.op("push", immediate(callee))
    program.op("call", indexed(2, SP))
    program.op("mov", immediate(0), indexed(0, SP))  # only the wrong callee begins with this
    program.op("sub", immediate(after), indexed(0, SP))
    program.op("mov", increment(SP), absolute(m.DATA))


GUIDE_DECIDES = [
    (push_reads_its_operand_after_the_stack_has_grown, 0xBBBB),
    (pushing_the_stack_pointer_pushes_its_new_value, m.STACK - 2),
    (call_reads_its_operand_after_the_stack_has_grown, 0),
    (byte_push_keeps_the_high_byte, 0x1256),
    (byte_pop_moves_the_stack_by_a_word, m.STACK + 2),
    (the_stack_pointer_is_always_even, m.STACK),
]


@pytest.mark.parametrize(("write", "expected"), GUIDE_DECIDES)
def test_the_guide_decides_where_mspdebug_departs_from_it(write, expected):
    program = m.Assembler()
    write(program)
    assert ram_on_emulator(program.image(), 2) == [expected]


SOURCES = {
    "Rn": register(5),
    "#4": (SR, 2, None),
    "@Rn": m.indirect(5),
    "@Rn+": increment(5),
    "#N": immediate(0x1234),
    "x(Rn)": indexed(0, 5),
    "EDE": m.symbolic(m.LOG),
    "&EDE": absolute(m.LOG),
}
# The guide's instruction cycles, in the order of SOURCES.
CYCLES = {
    ("add", register(6)): (1, 1, 2, 2, 2, 3, 3, 3),
    ("add", absolute(m.LOG)): (4, 4, 5, 5, 5, 6, 6, 6),
    ("mov", indexed(m.LOG + 2, 7)): (4, 4, 5, 5, 5, 6, 6, 6),
    ("mov", register(PC)): (2, None, 2, 3, 3, 3, 3, 3),
    ("rra", None): (1, None, 3, 3, None, 4, 4, 4),
    ("push", None): (3, 3, 4, 5, 4, 5, 5, 5),
    ("call", None): (4, None, 4, 5, 5, 5, 5, 5),
}


def cycles_of(prepare, write):
    """Timer A counts the CPU's own clock. `write` and `prepare` learn the address that follows."""
    after = 0
    for _ in range(2):
        program = m.Assembler()
        prepare(program, after)
        program.op("mov", immediate(COUNT_SMCLK), absolute(TACTL))
        write(program, after)
        after = program.here
    program.op("mov", absolute(TAR), absolute(m.DATA))
    return ram_on_emulator(program.image(), 2)[0] - 5  # the five of starting the timer


@pytest.mark.parametrize(("name", "target"), CYCLES)
def test_cycle_counts_are_the_guides(name, target):
    def measure(mode):
        def prepare(program, after):
            program.op("mov", immediate(after), absolute(m.LOG))
            program.op("mov", immediate(after if mode == "Rn" else m.LOG), register(5))
            program.op("mov", immediate(0), register(7))

        def write(program, after):
            program.op(name, immediate(after) if mode == "#N" else SOURCES[mode], target)

        return cycles_of(prepare, write)

    for mode, cycles in zip(SOURCES, CYCLES[name, target], strict=True):
        if cycles:
            assert measure(mode) == cycles, mode


def test_jumps_take_two_cycles_and_reti_five():
    def stack_a_frame(program, after):
        program.op("push", immediate(after))
        program.op("push", immediate(0))

    assert cycles_of(stack_a_frame, lambda program, _: program.reti()) == 5
    for name in m.JUMPS:
        assert cycles_of(stack_a_frame, lambda program, _, name=name: program.jump(name, 0)) == 2
