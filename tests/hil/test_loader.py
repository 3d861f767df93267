"""The emulated bootstrap loader and its switch, against known frames and another's flasher."""

import logging
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st
from msp430.bsl import bsl

from motepilot.motes import Settings, mote_image
from motepilot.motes.loader import Loader, LoaderError
from motepilot_hil import EmulatedRig
from motepilot_hil.usb.loader import EmulatedLoader
from motepilot_hil.usb.switch import Switch
from motepilot_protocol.framing import Deframer, Frame
from tests.conftest import REPOSITORY

pytestmark = pytest.mark.slow

DONE, REFUSED = b"\x90", b"\xa0"
OLD_PROGRAM = bytes(range(256)) * 256


def exchange(loader, frame):
    assert loader.take(0x80) == DONE
    return b"".join(map(loader.take, frame))


class Host(bsl.BSL):
    """python-msp430-tools' commands, wired straight to the loader."""

    def __init__(self, memory=OLD_PROGRAM):
        super().__init__()
        self.logger = logging.getLogger("BSL")
        self.loader = EmulatedLoader(memory)

    def bsl(self, command, message=b"", expect=None):
        frame = bytes([0x80, command, len(message), len(message)]) + message
        answer = exchange(
            self.loader, frame + (self.checksum(frame) ^ 0xFFFF).to_bytes(2, "little")
        )
        if answer != DONE and answer[0] != 0x80:
            raise bsl.BSLError(answer.hex())
        return answer[4:-2]


@pytest.fixture
def host():
    unlocked = Host()
    unlocked.password(OLD_PROGRAM[-32:])
    return unlocked


def test_the_frames_of_tinyos_flasher_erase_unlock_identify_and_speed_up():
    loader = EmulatedLoader(OLD_PROGRAM)
    assert exchange(loader, bytes.fromhex("80 18 04 04 00 FF 06 A5 7D B9")) == DONE
    assert set(loader.memory[0x1000:0x1100] + loader.memory[0x4000:]) == {0xFF}
    assert exchange(loader, bytes.fromhex("80 10 24 24 E0 FF 20 00" + "FF" * 32 + "9B 34")) == DONE
    answer = exchange(loader, bytes.fromhex("80 14 04 04 F0 0F 10 00 9B E0"))
    assert (answer[:6].hex(), answer[14:16].hex()) == ("80001010f16c", "0161")
    assert exchange(loader, bytes.fromhex("80 20 04 04 E0 87 02 00 99 5C")) == DONE
    assert loader.baud == 38400


@pytest.mark.parametrize("password", [None, b"\xff" * 32], ids=["none", "wrong"])
def test_without_the_password_nothing_is_read_or_written(password):
    host = Host()
    if password:
        host.password(password)
    for command in (host.version, host.main_erase, lambda: host.memory_write(0x4000, b"\0\0")):
        with pytest.raises(bsl.BSLError, match="a0"):
            command()
    assert host.loader.memory[0x1000:] == OLD_PROGRAM[0x1000:]


def test_a_write_needs_an_erase_first(host):
    with pytest.raises(bsl.BSLError):
        host.memory_write(0x4206, b"\x03\xf1")
    assert host.memory_read(0x4206, 2) == bytes([0x03 & 6, 0xF1 & 7])

    host.erase(0x4206)
    host.memory_write(0x4206, b"\x03\xf1")

    expected = b"\xfe\xff" + b"\xff" * 6 + b"\x03\xf1" + b"\xff" * 504 + b"\x00\x01"
    assert host.memory_read(0x41FE, 516) == expected


def test_a_main_erase_spares_the_information_flash(host):
    host.main_erase()
    assert host.memory_read(0x1000, 4) + host.memory_read(0x4000, 2) == b"\0\1\2\3\xff\xff"


@pytest.mark.parametrize(("address", "size"), [(0x4001, 2), (0x4000, 3), (0x3000, 2), (0xFFFE, 4)])
def test_a_block_must_be_whole_words_of_flash(host, address, size):
    with pytest.raises(bsl.BSLError):
        host.BSL_RXBLK(address, size)


@given(st.integers(0, 79))
def test_a_frame_with_a_flipped_bit_does_nothing(bit):
    frame, loader = bytearray.fromhex("80 18 04 04 00 FF 06 A5 7D B9"), EmulatedLoader(OLD_PROGRAM)
    frame[bit // 8] ^= 1 << bit % 8
    assert exchange(loader, frame)[:1] == REFUSED
    assert loader.memory[0x1000:] == OLD_PROGRAM[0x1000:]


@pytest.mark.parametrize(("address", "heard"), [(0x90, [3]), (0x91, []), (0x92, [])])
def test_the_switch_obeys_only_writes_to_its_address(address, heard):
    values = []
    switch = Switch(values.append)
    switch.set_sda(False)
    for bit in f"{address:08b}0{3:08b}0":
        switch.set_scl(False)
        switch.set_sda(bit == "1")
        switch.set_scl(True)
    assert values == heard


@pytest.fixture
def bench():
    with EmulatedRig() as rig:
        rig.add_mote(mote_image(Settings(1, base=True, epoch_s=2)), "bench")
        yield rig


@pytest.fixture
def entered(bench):
    loader = Loader(bench.motes[0].plug_usb())
    loader.enter()
    loader._port.timeout = 0.2
    yield loader
    loader.close()


def frames_from(bench, baud):
    with serial.serial_for_url(bench.motes[0].plug_usb(), baud, timeout=0.3) as port:
        bench.run(10)
        data = port.read(1 << 16)
    assert data
    return [frame for frame in Deframer().feed(data) if isinstance(frame, Frame)]


@pytest.mark.parametrize("setting", [("parity", "N"), ("parity", "O"), ("baudrate", 38400)])
def test_the_loader_is_deaf_to_another_format(entered, setting):
    setattr(entered._port, *setting)
    with pytest.raises(LoaderError, match="does not answer"):
        entered.erase()


def test_after_a_change_of_baud_rate_only_the_new_one_works(entered):
    entered.erase()
    entered.speed_up()
    assert entered.chip_id() == 0xF16C
    entered._port.baudrate = 9600
    with pytest.raises(LoaderError, match="does not answer"):
        entered.chip_id()


@pytest.mark.parametrize("values", [(3, 2, 0), (1, 3, 1, 3, 1, 0)])
def test_any_other_sequence_starts_the_program(bench, entered, values):
    boots = bench.motes[0].boots
    entered._switch(values)
    assert bench.motes[0].boots == boots + 1
    with pytest.raises(LoaderError, match="does not answer"):
        entered.erase()


def test_a_power_cut_ends_the_loader_and_an_erased_mote_runs_nothing(bench, entered):
    [mote] = bench.motes
    entered.erase()
    mote.power_off()
    mote.power_on()
    bench.run(5)
    assert (mote.instructions, set(mote.read_memory(0x4000, 0xC000))) == (0, {0xFF})


@pytest.mark.parametrize(
    "junk", [b"\xff\xf0", b"\xff\xfa,\x01\xff\xf0", b"\xff\xfa,\x03\x09\xff\xf0"]
)
def test_a_client_that_talks_nonsense_loses_only_its_connection(bench, junk):
    address = urlsplit(bench.motes[0].plug_usb())
    with socket.create_connection((address.hostname, address.port), timeout=10) as client:
        client.sendall(junk)
        while client.recv(1024):
            pass
    assert frames_from(bench, 115200)


def test_the_program_is_noise_at_the_wrong_baud_rate(bench):
    assert not frames_from(bench, 57600)
    assert frames_from(bench, 115200)


def test_python_msp430_tools_flashes_a_mote_which_then_boots(bench, tmp_path):
    [mote] = bench.motes
    image = mote_image(Settings(7, base=True, epoch_s=2))
    image.write_hex_file(tmp_path / "7.hex", write_start_addr=False)
    options = "--port", mote.plug_usb(), "--mass-erase", "--program", "--verify", "--reset"

    tool = [sys.executable, "-m", "tests.hil.telosb_tool", *options, tmp_path / "7.hex"]
    done = subprocess.run(tool, cwd=REPOSITORY, capture_output=True, text=True, timeout=300)

    assert done.returncode == 0, done.stderr
    assert mote.read_memory(0x4000, 0xC000) == image.tobinstr(0x4000, 0xFFFF)
    assert frames_from(bench, 115200)
