"""Flashing one emulated mote, over a good line and a bad one."""

import itertools
import os

import pytest
import serial
from intelhex import IntelHex
from serial import rfc2217

from motepilot.motes import FlashError, Settings, flash, loader, mote_image
from motepilot_hil import EmulatedRig
from motepilot_hil.usb import loader as emulated

pytestmark = pytest.mark.slow

IMAGE = mote_image(Settings(7, base=True))
ERASED = b"\xff" * 0xC000


@pytest.fixture
def bench():
    with EmulatedRig() as rig:
        rig.add_mote(mote_image(Settings(1)), "bench")
        yield rig


@pytest.fixture
def mote(bench):
    return bench.motes[0]


def flash_of(mote):
    return mote.read_memory(0x4000, 0xC000)


def meddle(monkeypatch, method, change):
    """Pass the results of one of the emulated loader's methods through `change`."""
    original = getattr(emulated.EmulatedLoader, method)
    monkeypatch.setattr(emulated.EmulatedLoader, method, lambda *a: change(a[0], original(*a)))


def test_erase_write_and_verify_work_across_the_change_of_baud_rate(bench, mote, monkeypatch):
    bauds = set()
    meddle(monkeypatch, "_write", lambda chip, answer: bauds.add(chip.baud) or answer)

    flash(mote.plug_usb(), IMAGE)

    assert (flash_of(mote), bauds) == (IMAGE.tobinstr(0x4000, 0xFFFF), {38400})
    bench.run(70)
    assert mote.frames_sent


def test_a_device_is_driven_by_its_dtr_and_rts(mote, monkeypatch):
    """The flasher takes this port for a local one, and waits for each change."""
    monkeypatch.setattr(loader, "rfc2217", type("Elsewhere", (), {"Serial": type(None)}))
    monkeypatch.setattr(rfc2217.TelnetSubnegotiation, "wait", wait_briskly)
    flash(mote.plug_usb(), IMAGE)
    assert flash_of(mote) == IMAGE.tobinstr(0x4000, 0xFFFF)


def wait_briskly(option, timeout):
    deadline = serial.serialutil.Timeout(timeout)
    while not option.is_ready():
        assert not deadline.expired()
        rfc2217.time.sleep(0.001)


def test_odd_addresses_and_lengths_are_padded(mote):
    flash(mote.plug_usb(), IntelHex({0x4001: 1, 0x4002: 2, 0x4005: 3}))
    assert flash_of(mote) == b"\xff\x01\x02\xff\xff\x03" + ERASED[6:]


@pytest.mark.parametrize("spoil", [lambda a: b"", lambda a: a[:-1] + b"?", lambda a: a + b"?"])
def test_a_spoilt_answer_is_asked_for_again(mote, monkeypatch, spoil):
    turn = itertools.count(1)
    meddle(monkeypatch, "_obey", lambda _, a: spoil(a) if next(turn) in (9, 150) else a)
    flash(mote.plug_usb(), IMAGE)
    assert flash_of(mote) == IMAGE.tobinstr(0x4000, 0xFFFF)


def test_a_mote_that_cannot_go_fast_is_flashed_slowly(mote, monkeypatch):
    meddle(monkeypatch, "_write", lambda chip, answer: answer if chip.baud == 9600 else b"\xa0")
    flash(mote.plug_usb(), IMAGE)
    assert flash_of(mote) == IMAGE.tobinstr(0x4000, 0xFFFF)


def test_a_worn_cell_is_found_and_the_bad_image_never_runs(bench, mote, monkeypatch):
    def wear(chip, answer):
        chip.memory[0x4100] = IMAGE[0x4100] ^ 1
        return b"\x90"

    meddle(monkeypatch, "_write", wear)
    with pytest.raises(FlashError, match=r"while reading back: the block at 0x4... differs"):
        flash(mote.plug_usb(), IMAGE)
    mote.reset()
    bench.run(5)
    assert mote.instructions == 0


def test_another_chip_is_not_written(mote, monkeypatch):
    monkeypatch.setattr(emulated, "_CHIP_AND_VERSION", b"\xf1\x49" + bytes(14))
    with pytest.raises(FlashError, match="its chip has the id F149"):
        flash(mote.plug_usb(), IMAGE)


def test_a_mote_unplugged_halfway_is_a_failure_with_its_stage(mote, monkeypatch):
    def unplug(chip, answer):
        raise ConnectionResetError

    meddle(monkeypatch, "_write", unplug)
    with pytest.raises(FlashError, match="failed while writing"):
        flash(mote.plug_usb(), IMAGE)


def test_a_port_in_use_is_left_to_its_user(mote):
    with serial.serial_for_url(mote.plug_usb()), pytest.raises(FlashError, match="other program"):
        flash(mote.plug_usb() + "?timeout=0.5", IMAGE)
    assert flash_of(mote) != ERASED


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_locked_device_and_a_missing_one_name_their_remedies(tmp_path):
    with pytest.raises(FlashError, match=r"opening the port.*\n.*motepilot motes"):
        flash(str(tmp_path / "ttyUSB9"), IMAGE)
    ends = os.openpty()
    with (
        serial.Serial(os.ttyname(ends[1]), exclusive=True),
        pytest.raises(FlashError, match="Stop"),
    ):
        flash(os.ttyname(ends[1]), IMAGE)
    for end in ends:
        os.close(end)
