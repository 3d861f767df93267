"""motes, flash and rig, on emulated motes."""

import json
import os
import sys
from pathlib import Path

import pytest
import serial
from intelhex import IntelHex

from motepilot.cli.progress import display
from motepilot.motes import mote_image
from motepilot.store import Project
from motepilot.store.network.inventory import load_inventory
from motepilot.workflows.network.firmware import mote_settings
from motepilot.workflows.network.flash import flash_motes
from motepilot_hil import EmulatedRig
from tests.motes.fake_usb import listed, plug_in

pytestmark = pytest.mark.slow


@pytest.fixture
def box(motepilot, monkeypatch):
    """Three empty motes, and the project "office". Nothing is on USB."""
    plug_in(monkeypatch)
    assert "motepilot flash office" in motepilot("init", "office").err
    with EmulatedRig() as rig:
        yield [rig.add_mote(IntelHex(), "box") for _ in range(3)]


@pytest.fixture
def on_usb(box, monkeypatch):
    """Puts motes of the box on COM1, COM2, ..., with serial numbers that stay with them."""
    open_url = serial.serial_for_url

    def plug(*numbers):
        motes = {f"COM{place}": box[n] for place, n in enumerate(numbers, start=1)}
        plug_in(monkeypatch, *(listed(port, f"M{mote.number}A") for port, mote in motes.items()))
        monkeypatch.setattr(
            serial,
            "serial_for_url",
            lambda port, *a, **k: open_url(motes[port].plug_usb(), *a, **k),
        )

    return plug


def holds(mote, id, *, base=False):
    with Project.open("office") as project:
        image = mote_image(mote_settings(project, id, base=base))
    return mote.read_memory(0x4000, 0xC000) == image.tobinstr(0x4000, 0xFFFF)


def test_a_mote_keeps_its_id_on_another_port(motepilot, box, on_usb):
    on_usb(0, 1)
    done = motepilot("flash", "office")
    assert done.code == 0
    assert "motepilot collect office --port COM1" in done.err

    on_usb(2, 1, 0)
    listing = json.loads(motepilot("motes", "office", "--json").out)["motes"]
    assert [(m["id"], m["base"]) for m in listing] == [(None, False), (2, False), (1, True)]
    assert motepilot("motes").out.splitlines()[1].split()[:2] == ["COM1", "M2A"]
    assert motepilot("flash", "office").code == 0
    assert [holds(box[0], 1, base=True), holds(box[1], 2), holds(box[2], 3)] == [True] * 3


def test_a_loader_that_never_answers_is_named_and_the_others_are_done(motepilot, box, on_usb):
    on_usb(0, 1, 2)
    box[0].power_off()

    done = motepilot("flash", "office", "--json")

    assert done.code == 1
    assert "1 of 3 motes failed.\nCOM1: failed while starting the bootstrap loader" in done.err
    assert [mote["id"] for mote in json.loads(done.out)["motes"]] == [None, 1, 2]
    assert [holds(box[1], 1, base=True), holds(box[2], 2)] == [True, True]


def test_a_url_is_its_motes_identity_and_ids_can_be_chosen(motepilot, box):
    first, second = (("--port", mote.plug_usb()) for mote in box[:2])
    assert motepilot("flash", "office", *first, "--id", 9, *second, "--id", 4, "--base").code == 0
    again = json.loads(motepilot("flash", "office", *second, "--json").out)["motes"]
    assert [(mote["id"], mote["identity"]) for mote in again] == [(4, second[1])]
    assert [holds(box[0], 9, base=True), holds(box[1], 4)] == [True, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--id 3", "could mean any"),
        ("--port COM1 --port COM2 --id 3", "one for each --port"),
        ("--port COM1 --port COM2 --id 3 --id 3", "two motes would have the id 3"),
        ("--port COM1 --port com1", "named twice"),
        ("--port COM1 --id 65535", "from 0 to 65534"),
        ("--port COM7", "no USB mote is there"),
        ("--port loop://", "no DTR and RTS"),
    ],
)
def test_bad_input_touches_nothing(motepilot, box, on_usb, arguments, message):
    on_usb(0, 1)
    done = motepilot("flash", "office", *arguments.split())
    assert (done.code, done.out) == (2, "")
    assert message in done.err
    with Project.open("office") as project:
        assert load_inventory(project) == []


def test_with_no_motes_the_list_is_empty_and_flashing_fails(motepilot, box):
    assert json.loads(motepilot("motes", "--json").out) == {"motes": []}
    done = motepilot("flash", "office")
    assert (done.code, "no mote is plugged in" in done.err) == (1, True)


def test_after_an_interruption_flashing_again_gives_the_same_ids(motepilot, box, on_usb):
    def interrupt(port, stage, fraction):
        if stage == "writing":
            raise KeyboardInterrupt

    on_usb(0, 1)
    with Project.open("office") as project, pytest.raises(KeyboardInterrupt):
        flash_motes(project, progress=interrupt)
    on_usb(1, 0)
    assert motepilot("flash", "office").code == 0
    assert [holds(box[0], 1, base=True), holds(box[1], 2)] == [True, True]


def test_a_terminal_gets_a_bar_for_each_mote(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(os, "environ", {"TERM": "xterm"})
    with display() as update:
        update("COM1", "writing", 0.25)
        update("COM2", "reading back", 0.75)
    shown = capsys.readouterr().err
    assert all(part in shown for part in ("COM1", "25%", "COM2", "75%", "reading back"))


def test_rig_runs_for_a_while_with_a_projects_settings(motepilot, box):
    Path("rig.toml").write_text('speed = 1000\n[[mote]]\nname = "door"\n')
    done = motepilot("rig", "rig.toml", "--project", "office", "--for", 200, "--pcap", "air.pcap")
    assert (done.code, done.out.split()[4:7]) == (0, ["door", "1", "yes"])
    with Project.open("office") as project:
        assert Path("air.pcap").read_bytes()[24 + 16 + 3] == project.settings.group


def test_rig_refuses_real_motes_and_a_taken_tcp_port(motepilot, box):
    taken = box[0].plug_usb().rpartition(":")[2]
    for key, message in (('port = "COM1"', "pytest"), (f"tcp_port = {taken}", "cannot be used")):
        Path("rig.toml").write_text(f'[[mote]]\nname = "door"\n{key}\n')
        done = motepilot("rig", "rig.toml")
        assert (done.code, message in done.err) == (2, True)
