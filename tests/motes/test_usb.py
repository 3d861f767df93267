"""Finding motes under the names of Linux, macOS and Windows."""

import pytest

from motepilot.motes import usb_mote_at, usb_motes
from tests.motes.fake_usb import listed, plug_in


@pytest.mark.parametrize(
    ("device", "number", "other_name"),
    [
        ("/dev/ttyUSB0", "M4AOCGBA", "usb@M4AOCGBA"),
        ("/dev/cu.usbserial-M4AOCGBA", "M4AOCGBA", "/dev/tty.usbserial-M4AOCGBA"),
        ("COM12", "M4AOCGBAA", r"\\.\com12"),
        ("COM12", "M4AOCGBAA", "usb@M4AOCGBA"),
    ],
)
def test_a_mote_has_one_identity_under_every_name(monkeypatch, device, number, other_name):
    plug_in(monkeypatch, listed("COM1", "OTHER"), listed(device, number))
    mote = usb_mote_at(other_name)
    assert mote == usb_mote_at(device)
    assert (mote.port, mote.identity) == (device, "M4AOCGBA")


def test_a_link_by_id_leads_to_its_mote(monkeypatch, tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ttyUSB0")
    plug_in(monkeypatch, listed(str(tmp_path / "ttyUSB0"), "X1"))
    assert usb_mote_at(str(tmp_path / "by-id")).identity == "X1"
    assert usb_mote_at(str(tmp_path / "ttyUSB1")) is None


def test_other_devices_are_left_out_and_a_shared_number_is_no_identity(monkeypatch):
    plug_in(
        monkeypatch,
        listed("/dev/ttyUSB10", "TWIN"),
        listed("/dev/ttyUSB2", "TWIN"),
        listed("/dev/ttyUSB1", None),
        listed("/dev/ttyUSB3", "ONE", chip=(0x10C4, 0xEA60)),
        listed("/dev/ttyACM0", "UNO", chip=(0x2341, 0x0043)),
        listed("/dev/ttyS0", None, chip=(None, None)),
    )
    found = [(mote.port.removeprefix("/dev/ttyUSB"), mote.identity) for mote in usb_motes()]
    assert found == [("1", None), ("2", None), ("3", "ONE"), ("10", None)]
