"""A small assembler, and random instruction sequences that log everything they change."""

import random
import struct

from intelhex import IntelHex

PC, SP, SR, CONSTANTS = range(4)
TWO_OPERANDS = (
    "mov",
    "add",
    "addc",
    "subc",
    "sub",
    "cmp",
    "dadd",
    "bit",
    "bic",
    "bis",
    "xor",
    "and",
)
ONE_OPERAND = ("rrc", "swpb", "rra", "sxt", "push", "call")
JUMPS = ("jne", "jeq", "jnc", "jc", "jn", "jge", "jl", "jmp")
FLAGS, OVERFLOW = 0x107, 0x100

CODE, DATA, STACK, LOG, RAM_END = 0x4000, 0x1100, 0x1180, 0x1200, 0x3900
WDTCTL, WATCHDOG_OFF = 0x120, 0x5A80


# An operand is (register, mode, extra word or None).
def register(number):
    return number, 0, None


def indexed(offset, number):
    return number, 1, offset


def indirect(number):
    return number, 2, None


def increment(number):
    return number, 3, None


def immediate(value):
    return PC, 3, value


def absolute(address):
    return SR, 1, address


def symbolic(address):
    return PC, 1, address


GENERATED = [(SR, 2, None), (SR, 3, None), *((CONSTANTS, mode, None) for mode in range(4))]


class Assembler:
    def __init__(self):
        self.words = []
        self.op("mov", immediate(WATCHDOG_OFF), absolute(WDTCTL))
        self.op("mov", immediate(STACK), register(SP))

    @property
    def here(self):
        return CODE + 2 * len(self.words)

    def op(self, name, source, target=None, *, byte=False):
        number, mode, _ = source
        if target is None:
            word = 0x1000 | ONE_OPERAND.index(name) << 7 | number
        else:
            word = (TWO_OPERANDS.index(name) + 4) << 12 | number << 8 | target[1] << 7 | target[0]
        self.words.append(word | byte << 6 | mode << 4)
        for number, mode, extra in filter(None, (source, target)):
            if extra is not None:
                self.words.append(extra - self.here * ((number, mode) == (PC, 1)) & 0xFFFF)

    def jump(self, name, words):
        self.words.append(0x2000 | JUMPS.index(name) << 10 | words & 0x3FF)

    def reti(self):
        self.words.append(0x1300)

    def image(self):
        """Ends the program with an endless loop."""
        self.jump("jmp", -1)
        image = IntelHex()
        image.puts(CODE, struct.pack(f"<{len(self.words)}H", *self.words))
        image.puts(0xFFFE, struct.pack("<H", CODE))
        return image


class RandomProgram(Assembler):
    """Each random instruction is followed by code that logs the flags and what it may have changed.

    It avoids only what TI's guide leaves undefined, and the cases in test_cpu.py's
    GUIDE_DECIDES, where mspdebug departs from the guide or from what compilers rely on.
    """

    def __init__(self, seed, length):
        super().__init__()
        self.random = random.Random(seed)
        self.logged = []
        self.forms = set()
        for address in range(DATA, LOG, 2):
            self.op("mov", immediate(self.value()), absolute(address))
        for number in range(4, 16):
            self.op("mov", immediate(self.value()), register(number))
        kinds = [self.two_operands] * 12 + [self.in_place] * 3
        kinds += [self.push, self.conditional_jump, self.transfer, self.control_target]
        for _ in range(length):
            self.op("mov", immediate(self.random.getrandbits(9) & FLAGS), register(SR))
            self.random.choice(kinds)()
        for number in (SP, *range(4, 16)):
            self.log(register(number), "final registers")

    def value(self):
        edges = (0, 1, 0x7F, 0x80, 0xFF, 0x100, 0x7FFF, 0x8000, 0xFF80, 0xFFFF)
        return self.random.choice((self.random.choice(edges), self.random.getrandbits(16)))

    def decimal(self):
        return int(f"{self.random.choice((self.random.randrange(10000), 9999, 0, 50))}", 16)

    def log(self, operand, what):
        self.op("mov", operand, absolute(LOG + 2 * len(self.logged)))
        self.logged.append(what)

    def place(self, modes, number, byte):
        """An operand in one of `modes`, and another way to name the whole word that holds it."""
        mode = self.random.choice(modes)
        if mode is register:
            return register(number), register(number)
        address = self.random.randrange(DATA, STACK - 0x20, 1 if byte else 2)
        word = absolute(address & ~1)
        if mode in (absolute, symbolic):
            return mode(address), word
        if mode is indexed and self.random.random() < 0.2:
            return indexed(address - STACK, SP), word
        offset = self.random.getrandbits(16) if mode is indexed else 0
        self.op("mov", immediate(address - offset), register(number))
        return indexed(offset, number) if mode is indexed else mode(number), word

    def source(self, number, byte):
        if self.random.random() < 0.3:
            special = (immediate(self.value()), *map(register, (PC, SP, SR)), indirect(PC))
            return self.random.choice([*GENERATED, *special, *special[:1] * 4])
        return self.place(
            (register, indexed, indirect, increment, absolute, symbolic), number, byte
        )[0]

    def run_and_log(self, name, operands, byte, changed):
        what = f"{name}{'.b' * byte} {operands} at {self.here:#x}"
        self.forms.add((name, byte, *(mode for _, mode, _ in operands)))
        self.op(name, *operands, byte=byte)
        if name == "dadd":
            self.op("bic", immediate(OVERFLOW), register(SR))
        for operand in (register(SR), *changed):
            self.log(operand, what)

    def two_operands(self):
        name, byte = self.random.choice(TWO_OPERANDS), self.random.random() < 0.5
        first, second = self.random.sample(range(4, 16), 2)
        target, word = self.place((register, register, indexed, absolute, symbolic), second, byte)
        if name == "dadd":
            source, other = self.place((register, indexed, indirect, increment), first, byte)
            self.op("mov", immediate(self.decimal()), word)
            self.op("mov", immediate(self.decimal()), other)
        else:
            source = self.source(first, byte)
        if target == register(second) and source[0] == first and self.random.random() < 0.1:
            target = word = target if name == "dadd" else register(first)
        self.run_and_log(name, (source, target), byte, (word, register(first)))

    def in_place(self):
        name, number = self.random.choice(ONE_OPERAND[:4]), self.random.randrange(4, 16)
        byte = name in ("rrc", "rra") and self.random.random() < 0.5
        modes = (register, indexed, indirect, increment, absolute, symbolic)
        operand, word = self.place(modes, number, byte)
        self.run_and_log(name, (operand,), byte, (word, register(number)))

    def push(self):
        number, byte = self.random.randrange(4, 16), self.random.random() < 0.3
        self.op("mov", immediate(0), absolute(STACK - 2))
        while (source := self.source(number, byte))[0] == SP:
            pass
        self.run_and_log("push", (source,), byte, (register(SP), increment(SP)))

    def conditional_jump(self):
        name = self.random.choice(JUMPS)
        self.forms.add((name,))
        self.jump(name, 1)
        self.op("swpb", register(4))
        self.log(register(4), name)

    def transfer(self):
        """A call, branch or return from interrupt that skips one instruction."""
        name, number = self.random.choice(("call", "mov", "reti")), self.random.randrange(4, 16)
        modes = (register, indexed, indirect, increment, absolute)
        operand, word = self.place(modes, number, False)
        while name != "mov" and operand[0] == SP:
            operand, word = self.place(modes, number, False)
        self.op("mov", immediate(0), word)
        destination = len(self.words) - (1 if word[2] is None else 2)
        if name == "reti":
            self.op("push", operand)
            self.op("push", immediate(self.random.getrandbits(9) & FLAGS))
            self.reti()
        else:
            self.op(name, operand, register(PC) if name == "mov" else None)
        self.op("swpb", register(number))
        self.words[destination] = self.here
        self.forms.add((name,))
        for changed in (register(SR), register(number), *[increment(SP)] * (name == "call")):
            self.log(changed, f"{name} through {operand}")

    def control_target(self):
        """Arithmetic on SR, SP and PC."""
        name = self.random.choice(("mov", "bis", "bic"))
        self.run_and_log(name, (immediate(self.value() & FLAGS), register(SR)), False, ())
        self.run_and_log("sub", (immediate(6), register(SP)), False, (register(SP),))
        self.run_and_log("add", (immediate(6), register(SP)), False, (register(SP),))
        self.op("add", (CONSTANTS, 2, None), register(PC))
        self.op("swpb", register(4))
        self.log(register(4), "add to PC")
