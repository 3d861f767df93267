"""Rig files, and what their faults say."""

import pytest

from motepilot.errors import InputError
from motepilot.motes import Settings
from motepilot_hil.errors import RigLacksError
from motepilot_hil.network import MoteSpec, Rig, RigSpec, read_rig
from motepilot_hil.network.rig_file import real_rig_text

TWO = '[[mote]]\nname = "a"\n\n[[mote]]\nname = "b"\n'
REAL = '[[mote]]\nname = "a"\nport = "COM3"\n[[mote]]\nname = "b"\n'
LINK = '[[link]]\nbetween = ["a", "b"]\n'


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text):
        path = tmp_path / "rig.toml"
        path.write_text(text)
        return read_rig(path.relative_to(tmp_path))

    return read


def test_by_default_ids_count_from_1_the_first_is_the_base_and_all_hear_all(read):
    assert read(TWO) == RigSpec.room("a", "b")


def test_every_key_reaches_the_rig(read):
    own = "id = 9\nbase = true\nbattery_v = 2.9\nbattery_mah = 5\ndrift_ppm = -50\n"
    own += 'values = { light = 7 }\nsensors = ["voltage", "light"]\n'
    spec = read("epoch_s = 30\nseed = 4\n" + TWO + own + LINK + "probability = 0.9\nback = 0.5\n")

    b = MoteSpec("b", 9, True, None, ("light", "voltage"), {"light": 7}, 2.9, 5, -50)
    assert spec == RigSpec((MoteSpec("a", 1), b), {("a", "b"): 0.9, ("b", "a"): 0.5}, 30, 4)
    with Rig(spec, Settings(0)) as rig:
        assert (rig.base.name, rig.base.board.battery_volts) == ("b", pytest.approx(2.9))


@pytest.mark.parametrize(
    ("text", "line", "cause", "remedy"),
    [
        ("", 1, "no motes", "[[mote]]"),
        (TWO + "id = \n", 6, "Unexpected", "Write each key once"),
        ("version = 2\n" + TWO, 1, "version is 2", "upgrade"),
        ("\nepoch = 5\n" + TWO, 2, '"epoch" means nothing', "epoch_s"),
        ("\nspeed = nan\n" + TWO, 2, "speed is nan", "a number"),
        ('\n[mote]\nname = "a"\n', 2, "mote is", "[[mote]]"),
        ('\nmote = [{ name = "a", id = -1 }]\n', 2, "id is -1", "0 to 65534"),
        (TWO + "[[mote]]\nid = 3\n", 6, "name is missing", "name = "),
        (TWO + "id = true\n", 6, "id is True", "whole number"),
        (TWO + "id = 1\n", 6, '"b" has id = 1, as "a" has (line 1)', "Change one"),
        (TWO + '[[mote]]\nname = "b"\n', 7, "(line 5)", "Change one"),
        (TWO + 'base = true\n[[mote]]\nname = "c"\nbase = true\n', 9, "(line 6)", "Change one"),
        (TWO + "values = { wind = 3 }\n", 6, "wind", "temperature"),
        (TWO + "[mote.values]\nlight = 'on'\n", 6, "values is", "numbers"),
        (TWO + "battery_mah = 3\n", 4, "battery_v is missing", "battery_v = 3.2"),
        (REAL, 4, "only one of", "every mote a port"),
        (REAL + 'port = "com3"\n', 6, "(line 3)", "Change one"),
        (REAL + 'port = "socket://127.0.0.1:1"\n', 6, "port is", "rfc2217"),
        (REAL + 'port = "COM4"\nbattery_v = 3\n', 7, "a real mote", "Remove"),
        (REAL + 'port = "COM4"\n' + LINK, 7, "real motes", "Remove"),
        (TWO + LINK.replace('"b"', '"c"'), 7, 'no mote is "c"', "a, b"),
        (TWO + LINK + "probability = 90\n", 8, "probability is 90", "0 to 1"),
        (TWO + LINK + LINK, 9, "a link already", "back"),
    ],
)
def test_a_fault_names_line_cause_and_remedy(read, text, line, cause, remedy):
    with pytest.raises(InputError) as raised:
        read(text)
    first, second = str(raised.value).split("\n")
    assert first.startswith(f"rig.toml:{line}: ")
    assert cause in first
    assert remedy in second


def test_real_motes_take_the_roles_of_a_test_that_needs_no_more_than_a_room(read):
    ports = {"a": "COM3", "b": "COM4", "c": "COM5"}
    real = read(real_rig_text(read(TWO + 'base = true\n[[mote]]\nname = "c"'), ports))

    cast = real.cast_as(RigSpec.line("base", "desk", epoch_s=5))

    assert cast.motes == (MoteSpec("base", 1, True, "COM4"), MoteSpec("desk", 2, False, "COM3"))
    assert (cast.epoch_s, cast.spare_ports) == (5, ("COM5",))
    for needed in (
        RigSpec.line(*"xyz"),
        RigSpec.room(*"wxyz"),
        RigSpec.line(*"xy", probability=0.5),
    ):
        with pytest.raises(RigLacksError):
            real.cast_as(needed)


@pytest.mark.parametrize(
    "text",
    ["seed = " + "[" * 5000, "a." * 5000 + "a = 1", "seed = " + "9" * 5000, "\0", "mote = [1]"],
    ids=["lists", "keys", "digits", "nul", "no table"],
)
def test_a_damaged_file_is_refused_by_name(tmp_path, text):
    (tmp_path / "rig.toml").write_text(text)
    with pytest.raises(InputError, match=r"rig\.toml"):
        read_rig(tmp_path / "rig.toml")
