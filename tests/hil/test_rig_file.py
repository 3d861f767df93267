"""Rig files, and what their faults say."""

import dataclasses

import pytest

from motepilot.errors import InputError
from motepilot.motes import Settings
from motepilot_hil import HARSH, Conditions, Noise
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


def test_conditions_are_named_or_changed_one_by_one(read):
    assert read('conditions = "harsh"\n' + TWO).conditions == HARSH
    assert read(TWO + "[conditions]\nlink_sd = 0.1\n").conditions == Conditions(link_sd=0.1)
    spec = read("noise = []\n" + TWO + '[conditions]\nlike = "harsh"\nsleep_ua = 20\n')
    assert spec.conditions == dataclasses.replace(HARSH, sleep_ua=20, noise=())
    with Rig(spec, Settings(0)) as rig:
        rig.run(0.01)
        assert rig.mote("b").board.battery_volts > 2.4


def test_noise_is_steady_recorded_or_generated(read, tmp_path):
    (tmp_path / "hum.txt").write_text("-90\n-60\n\n")
    tables = ("dbm = -85\nchannels = [26]", 'trace = "hum.txt"', "wifi = true\nchannels = [11, 12]")
    noise = read(TWO + "".join(f"[[noise]]\n{table}\n" for table in tables)).conditions.noise
    assert noise == (Noise.of(-85, [26]), Noise.of([-90, -60]), Noise.wifi([11, 12]))


def test_a_trace_gives_the_links_that_no_table_does(read, tmp_path):
    rows = "".join(f"2024-01-01 00:00:00,{ends},26,-60,1\n" for ends in ("a,b", "b,a"))
    (tmp_path / "hall.k7").write_text("{}\ndatetime,src,dst,channel,mean_rssi,pdr\n" + rows)

    def frames_from_b(more):
        with Rig(read('link_trace = "hall.k7"\nepoch_s = 2\n' + TWO + more), Settings(0)) as rig:
            rig.run(40)
            return rig.mote("b").board.frames_sent

    assert frames_from_b("") > 10 + frames_from_b(LINK + "probability = 0\n")
    with pytest.raises(InputError, match='mote "c" is not in the trace'):
        frames_from_b('[[mote]]\nname = "c"\n')


@pytest.mark.parametrize(
    ("text", "line", "cause", "remedy"),
    [
        ("", 1, "no motes", "[[mote]]"),
        (TWO + "id = \n", 6, "Unexpected", "Write each key once"),
        ("version = 3\n" + TWO, 1, "version is 3", "upgrade"),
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
        ('version = 1\nconditions = "harsh"\n' + TWO, 2, "version 1", "version = 2"),
        ('\nconditions = "rough"\n' + TWO, 2, "conditions is", '"harsh"'),
        ('\nconditions = "harsh"\n' + REAL + 'port = "COM4"', 2, "real motes", "Remove"),
        (TWO + "[conditions]\nstrict = true\nlink_sd = 2\n", 8, "link_sd is 2", "0 to 0.45"),
        (TWO + "[conditions]\nrain = 2\n", 7, '"rain" means nothing', "fades_per_day"),
        (TWO + "[[noise]]\nchannels = [26]\n", 6, "0 sources", "dbm = -85"),
        (TWO + "[[noise]]\ndbm = -80\nwifi = true\n", 8, "2 sources", "one of"),
        (TWO + "[[noise]]\ndbm = -80\nchannels = [6]\n", 8, "channels is", "11 to 26"),
        (TWO + '[[noise]]\ntrace = "gone.txt"\n', 7, "no file gone.txt", "rig file's folder"),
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
