"""Links that change, against the figures that each condition is taken from."""

import dataclasses
import random
from itertools import groupby

import numpy as np
import pandas as pd
import pytest

from motepilot import formats
from motepilot.errors import InputError
from motepilot.motes import Settings, mote_image
from motepilot_hil import HARSH, KIND, ROOM_VALUES, Conditions, EmulatedRig, Noise
from motepilot_hil.emulator import library
from tests.hil import scripts as s
from tests.hil.bench import EXACT, reported
from tests.hil.survey import add_listener, burst, good_frames, shares, star

pytestmark = pytest.mark.slow
HOUR_S = 3600


def only(*names):
    return Conditions(**{name: getattr(HARSH, name) for name in names})


def series(rig, count, every_s, frames):
    """[burst, link]"""
    rows = []
    for number in range(1, count + 1):
        rows.append(shares(rig, rig.motes, frames))
        rig.run(number * every_s - rig.now_s)
    return np.array(rows)


def test_middling_links_vary_between_bursts_as_mercators_do_and_keep_their_means():
    probabilities = np.linspace(0.2, 0.8, 13)
    with star(only("link_sd"), probabilities) as rig, star(KIND, probabilities) as kind:
        rates, steady = series(rig, 30, HOUR_S, 100), series(kind, 10, 1, 100)
    assert 0.15 < rates.std(axis=0, ddof=1).mean() < 0.21
    assert steady.std(axis=0, ddof=1).mean() == pytest.approx(0.045, abs=0.01)
    assert rates.mean(axis=0) == pytest.approx(probabilities, abs=0.12)
    assert rates.mean() == pytest.approx(0.5, abs=0.03)


def test_a_link_changes_over_minutes_and_alike_in_both_directions():
    with star(only("link_sd"), [0.5]) as rig:
        there, back = rig.motes[0], add_listener(rig, "far")
        back.power_off()
        rig.set_link("0", "far", 0.5)
        rates = []
        for _ in range(30):
            rates.append(shares(rig, [there]) + shares(rig, [back], site="0"))
            rig.run(HOUR_S)
    assert np.corrcoef(np.transpose(rates))[0, 1] > 0.85


def test_as_in_grenoble_a_tenth_of_the_good_links_are_bad_on_one_channel():
    def bad(channel):
        with star(only("bad_channel_share"), [1] * 250, channel=channel) as rig:
            return np.less(shares(rig, rig.motes, 20, channel=channel), 0.5)

    on_15, on_25, on_26 = map(bad, (15, 25, 26))
    assert np.mean([on_15, on_26]) == pytest.approx(162 / 1777, abs=0.035)
    assert on_25[on_26].mean() > 0.45
    assert on_15[on_26].mean() < 0.3


def test_a_link_fades_twice_a_day_for_10_to_40_minutes():
    with star(only("fades_per_day"), [1] * 6) as rig:
        is_faded = series(rig, 2 * 288, 300, 2) < 1
    fades = [len(list(run)) for link in is_faded.T for faded, run in groupby(link) if faded]
    assert len(fades) == pytest.approx(6 * 2 * 2, abs=4)
    assert max(fades) * 5 <= 40
    assert np.mean(fades) * 5 == pytest.approx(25, abs=6)
    assert is_faded.sum(axis=1).max() < 4


def test_from_25_to_65_degrees_a_link_loses_8_db():
    def heard(probability, sender_c, receiver_c):
        with star(only("heat_db_per_c"), [probability]) as rig:
            sending = s.load(s.data_frame()), s.forever(s.radio(s.STXON), s.wait(100))
            rig.add_mote(s.script(s.listening(2), s.at(0), *sending), "far", **EXACT)
            rig.set_values("far", ROOM_VALUES | {"temperature": sender_c})
            rig.set_values("0", ROOM_VALUES | {"temperature": receiver_c})
            rig.run(0.65)
            levels = [dbm for _, dbm in good_frames(rig.motes[0])]
            return len(levels) / rig.motes[1].frames_sent, np.mean(levels)

    (_, cool), (_, cold), (_, one_hot) = heard(1, 25, 25), heard(1, -10, -10), heard(1, 25, 65)
    share, hot = heard(1, 65, 65)
    assert [cool - cold, cool - one_hot, cool - hot] == pytest.approx([0, 4, 8], abs=0.5)
    assert share > 0.98
    assert heard(0.45, 65, 65)[0] < heard(0.45, 25, 25)[0] / 2


def steady_trace(dbm):
    """Perfect links to "middle" from senders of these strengths."""
    count = len(dbm)
    table = np.zeros((count, count + 1))
    table[:, -1] = 1
    times, channels = np.zeros(count, int), np.full(count, 26)
    levels = table * np.array([*dbm.values()])[:, None]
    return formats.LinkTrace((*dbm, "middle"), times, np.arange(count), channels, table, levels)


def overlap(conditions, lead_db, rival_after_s):
    """The shares that arrive of two senders' frames, the first being louder by `lead_db`."""
    with EmulatedRig(conditions=conditions) as rig:
        mote = add_listener(rig, "middle")
        rig.replay_links(steady_trace({"one": -70 + lead_db, "rival": -70}))
        for trial in range(200):
            at = s.READY_S + 0.001 + trial * 0.004
            rig.inject("one", s.data_frame(sequence=1), after_s=at)
            rig.inject("rival", s.data_frame(sequence=2), after_s=at + rival_after_s)
        rig.run(1)
        numbers = [number for number, _ in good_frames(mote)]
        return numbers.count(1) / 200, numbers.count(2) / 200


def test_the_stronger_of_two_frames_survives_if_it_is_about_3_db_louder():
    capture = only("capture_db")
    survival = [overlap(capture, lead, 0.0004)[0] for lead in (-2, 2, 3, 7)]
    assert survival[0] == 0 < survival[1] < 0.5 < survival[2] < survival[3] == 1
    assert overlap(capture, 7, 0.0004)[1] == 0
    assert overlap(KIND, 20, 0.0004) == (0, 0)


def test_a_stronger_frame_wins_during_a_preamble_and_not_once_the_receiver_has_locked_on():
    assert overlap(only("capture_db"), 20, -0.0001) == (1, 0)
    assert overlap(only("capture_db"), 20, -0.0004) == (0, 0)


@pytest.mark.parametrize(("mode", "dbm", "clear"), [(1, -60, 0), (1, -85, 1), (3, -85, 0)])
def test_with_capture_carrier_sense_goes_by_the_threshold_and_the_mode(mode, dbm, clear):
    with EmulatedRig(conditions=only("capture_db")) as rig:
        steps = s.listening(mode=s.AUTO_ACK & ~0xC0 | mode << 6), s.at(0.001), s.PINS
        mote = rig.add_mote(s.script(*steps), "middle", **EXACT)
        rig.replay_links(steady_trace({"far": dbm}))
        rig.inject("far", s.data_frame(payload=bytes(60)), after_s=s.READY_S)
        rig.run(0.05)
        assert reported(mote)[0] & s.CCA == clear * s.CCA


def test_a_k7_trace_is_played_by_time_and_channel_and_then_repeats(public_data):
    path = public_data / "k7" / "grenoble_4.k7.gz"
    trace, rows = formats.read_link_trace(path), pd.read_csv(path, skiprows=1, parse_dates=[0])
    rows["s"] = (rows.datetime - rows.datetime.min()).dt.total_seconds()
    rows, sites = rows[rows.src == 7], [str(node) for node in range(50) if node != 7]
    with EmulatedRig() as rig:
        rig.replay_links(trace)
        listeners = {on: [add_listener(rig, site, on) for site in sites] for on in (11, 22)}
        for mote in rig.motes:
            mote.power_off()
        for channel, hour, laps in ((22, 3, 0), (11, 3.1, 0), (11, 11, 0), (22, 13, 1)):
            rig.run(hour * HOUR_S + laps * trace.duration_ms / 1000 - rig.now_s)
            heard = np.array(burst(rig, listeners[channel], site="7", channel=channel))
            past = rows[(rows.channel == channel) & (rows.s < hour * HOUR_S)]
            latest = past[past.s > past.s.max() - 60].set_index("dst").reindex(map(int, sites))
            assert heard[:, 0] == pytest.approx(latest.pdr.fillna(0).to_numpy(), abs=0.16)
            good = (latest.pdr > 0.5).to_numpy()
            assert heard[good, 1] == pytest.approx(latest.mean_rssi[good].to_numpy(), abs=1.2)


def test_a_link_that_is_set_overrides_the_trace_and_a_missing_channel_is_like_the_nearest():
    with EmulatedRig() as rig:
        listener = [add_listener(rig, "middle", 12)]
        rig.replay_links(steady_trace({"far": -60}))
        assert shares(rig, listener, 10, channel=12) == [1]
        rig.set_link("far", "middle", 0)
        assert shares(rig, listener, 10, channel=12) == [0]


def harsh_history(seed, slices_ms):
    restless = dataclasses.replace(HARSH, noise=(Noise.wifi([26]),), fades_per_day=10)
    with EmulatedRig(seed, conditions=restless) as rig, rig.sniff() as frames:
        for a in range(6):
            rig.add_mote(mote_image(Settings(id=a, base=a == 0, epoch_s=2)), str(a))
            for b in range(6):
                rig.set_link(str(a), str(b), 0.95 ** (a - b) ** 2)
        rig.run(1)
        rig.set_values("1", ROOM_VALUES | {"temperature": 50})
        rig.inject("2", s.data_frame(), after_s=17.9999)
        for milliseconds in slices_ms:
            rig.run(milliseconds / 1000)
        states = [(m.instructions, m.radio_on_s, m.charge_mah) for m in rig.motes]
        return states, [(frame.time_s, frame.data) for frame in frames]


def test_the_seed_alone_decides_a_harsh_run_however_it_is_sliced():
    cuts = sorted(random.Random(0).sample(range(40_000), 4000))
    whole = harsh_history(1, [40_000])
    assert len(whole[1]) > 100
    assert harsh_history(1, np.diff([0, *cuts, 40_000])) == whole
    assert harsh_history(2, [40_000]) != whole


def test_moving_the_origin_of_time_changes_nothing(monkeypatch):
    unmoved = harsh_history(1, [40_000])
    monkeypatch.setattr(library, "ORIGIN_STEP", library.SECOND)
    assert harsh_history(1, [40_000]) == unmoved


def test_a_condition_out_of_range_is_refused():
    with pytest.raises(InputError, match=r"link_sd is nan.*0 to 0\.45"):
        Conditions(link_sd=float("nan"))
