"""Noise, against the recording from a library with heavy Wi-Fi."""

import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot_hil import HARSH, KIND, Conditions, EmulatedRig, Noise
from tests.hil import scripts as s
from tests.hil.bench import EXACT, TICK_S, reported
from tests.hil.survey import shares, star


@pytest.fixture(scope="module")
def meyer(public_data):
    return public_data / "noise" / "meyer-heavy.txt.gz"


def play(noise, *steps, seconds=0.1, channel=26):
    with EmulatedRig(conditions=Conditions(noise=(noise,))) as rig:
        mote = rig.add_mote(s.script(s.listening(channel=channel), *steps), "bench", **EXACT)
        rig.run(seconds)
        return reported(mote), mote.frames_sent


def threshold(dbm):
    return s.set_register(s.RSSI, (dbm + 45 & 0xFF) << 8)


@pytest.mark.parametrize(
    ("threshold_dbm", "channel", "sent"), [(-90, 26, 0), (-77, 26, 1), (-90, 25, 1)]
)
def test_steady_noise_above_the_cca_threshold_silences_its_channel(threshold_dbm, channel, sent):
    steps = threshold(threshold_dbm), s.load(s.data_frame()), s.radio(s.STXONCCA)
    assert play(Noise.of(-89, [26]), *steps, channel=channel)[1] == sent


def test_rssi_follows_the_samples_millisecond_by_millisecond():
    read = s.radio(0x40 | s.RSSI, 0, 0, report=True)
    steps = [s.at(0.0002 + number / 1000) + read for number in range(30)]
    words, _ = play(Noise.of(range(-90, -70)), *steps)
    levels = np.array(words[2::3]) - 256 - 45
    assert set(levels) == set(range(-90, -70))
    assert set(np.diff(levels)) == {1, -19}


def test_the_cca_pin_interrupts_when_a_burst_ends():
    ticks, _ = play(Noise.of([-50] * 3 + [-98] * 7), s.watch(s.CCA))
    assert len(ticks) > 6
    assert np.diff(ticks) * TICK_S == pytest.approx(0.01, abs=2 * TICK_S)


def test_noise_spoils_the_frames_that_are_not_3_db_above_it():
    with star(KIND, [1, 0.6]) as rig:  # -70 and -80 dBm, give or take 2
        rig.set_noise(Noise.of(-80))
        assert shares(rig, rig.motes) == [1, 0]
        rig.set_noise(Noise.of(-80, [25]))
        assert shares(rig, rig.motes, 400) == [1, pytest.approx(0.6, abs=0.1)]


def test_a_frame_survives_the_recording_as_often_as_it_fits_between_its_bursts(meyer):
    levels = np.loadtxt(meyer)
    frame = s.data_frame(payload=bytes(77))  # 3 ms, so it meets four samples
    loudest = np.lib.stride_tricks.sliding_window_view(levels, 4).max(axis=1)
    with star(KIND, [1] * 20) as rig:
        rig.set_noise(Noise.read(meyer))
        heard = shares(rig, rig.motes, 150, frame=frame, gap_s=0.2)
    assert np.mean(heard) == pytest.approx(np.mean(loudest <= -73), abs=0.025)
    assert len(set(heard)) > 5


def test_generated_wifi_has_the_statistics_of_the_recording(meyer):
    def statistics(levels):
        busy = levels > -90
        return [
            *(np.mean(levels > dbm) for dbm in (-90, -85, -77, -60)),
            np.mean(np.lib.stride_tricks.sliding_window_view(levels, 4).max(axis=1) <= -90),
            busy.sum() / np.count_nonzero(np.diff(busy.astype(int)) == 1),
            busy[:60_000].reshape(60, -1).mean(axis=1).std(),
        ]

    generated = np.frombuffer(Noise.wifi([11]).samples, np.int8)
    assert statistics(generated) == pytest.approx(statistics(np.loadtxt(meyer)), rel=0.3)


def test_harsh_has_the_usual_wifi_which_leaves_four_channels_free():
    covered = {channel for noise in HARSH.noise for channel in noise.channels}
    assert set(range(11, 27)) - covered == {15, 20, 25, 26}


@pytest.mark.parametrize(
    ("text", "message"), [("-90\n\nloud\n", r'txt:3: "loud"'), ("90\n", "txt:1"), ("\n", "empty")]
)
def test_a_bad_recording_is_refused_by_line(tmp_path, text, message):
    (tmp_path / "noise.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        Noise.read(tmp_path / "noise.txt")


@pytest.mark.parametrize(("dbm", "channels"), [(5, [11]), ([], [11]), (-90, [10]), (-90, [])])
def test_impossible_noise_is_refused(dbm, channels):
    with pytest.raises(InputError, match="Give"):
        Noise.of(dbm, channels)
