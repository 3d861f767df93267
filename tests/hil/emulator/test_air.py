"""The radio medium: rates, collisions, carrier sense, acks and repeatability."""

import math
import random

import pytest

from motepilot.motes import Settings, mote_image, stack_limit
from motepilot_hil import EmulatedRig
from tests.hil import scripts as s
from tests.hil.bench import EXACT, reported
from tests.hil.scripts import data_frame, listening, radio

TRIALS, GAP_S = 700, 0.004
FRAME = data_frame()


@pytest.fixture
def bench():
    with EmulatedRig() as rig:
        yield rig


def add_listener(rig, site, address=1):
    return rig.add_mote(s.script(listening(address), s.DRAIN), site, **EXACT)


def crc_results(mote):
    return [bool(byte & 0x80) for byte in reported(mote)[3::4]]


def about(probability, trials=TRIALS):
    """Within four standard deviations of a binomial count."""
    spread = 4 * math.sqrt(trials * probability * (1 - probability))
    return pytest.approx(trials * probability, abs=spread)


def inject_series(rig, site, frame=FRAME, offset_s=0.0):
    for trial in range(TRIALS):
        rig.inject(site, frame, after_s=s.READY_S + trial * GAP_S + offset_s)


def test_each_link_delivers_at_its_own_rate_and_stronger_links_are_louder(bench):
    rates = (0, 0.03, 0.3, 0.8, 1)
    motes = [add_listener(bench, str(rate)) for rate in rates]
    for rate in rates:
        bench.set_link("far", str(rate), rate)
        bench.set_link(str(rate), "far", 1 - rate)
    inject_series(bench, "far")
    bench.run(3)
    assert [sum(crc_results(mote)) for mote in motes] == [about(rate) for rate in rates]
    loudness = [sum(reported(m)[2::4]) / len(crc_results(m)) for m in motes[1:]]
    assert loudness == sorted(set(loudness))


@pytest.mark.parametrize(("jammer", "survival"), [(0, 1), (0.05, 0.9), (0.25, 0.5), (0.5, 0)])
def test_an_overlap_spoils_a_frame_as_often_as_it_is_audible(bench, jammer, survival):
    mote = add_listener(bench, "middle")
    bench.set_link("left", "middle", 1)
    bench.set_link("right", "middle", jammer)
    inject_series(bench, "left")
    inject_series(bench, "right", offset_s=0.0004)
    bench.run(3)
    assert len(crc_results(mote)) == TRIALS
    assert sum(crc_results(mote)) == about(survival)


def test_frames_back_to_back_or_on_other_channels_do_not_collide(bench):
    mote = add_listener(bench, "middle")
    bench.set_link("far", "middle", 1)
    bench.inject("far", FRAME, after_s=s.READY_S)
    bench.inject("far", FRAME, after_s=s.READY_S, channel=25)
    bench.inject("far", FRAME, after_s=s.READY_S + s.air_time_s(FRAME))
    bench.run(0.1)
    assert crc_results(mote) == [True, True]


@pytest.mark.parametrize(("link", "busy"), [(0, 0), (0.1, 0.2), (0.6, 1)])
def test_carrier_sense_trips_as_often_as_a_frame_is_audible(bench, link, busy):
    trials = 400
    samples = (s.at(0.0015 + trial * GAP_S) + s.PINS for trial in range(trials))
    mote = bench.add_mote(s.script(listening(), *samples), "near", **EXACT)
    bench.set_link("far", "near", link)
    inject_series(bench, "far", data_frame(2, payload=bytes(80)))
    bench.run(2)
    assert sum(not pins & s.CCA for pins in reported(mote)) == about(busy, trials)


def test_an_ack_must_cross_the_reverse_link(bench):
    sending = s.forever(radio(s.STXON), s.wait(130))
    steps = listening(2), s.DRAIN, s.load(data_frame(1, ack=True)), s.at(0), sending
    sender = bench.add_mote(s.script(*steps), "a", **EXACT)
    receiver = add_listener(bench, "b")
    bench.set_link("a", "b", 0.8)
    bench.set_link("b", "a", 0.5)
    bench.run(2.5)
    assert receiver.frames_sent == about(0.8, sender.frames_sent)
    assert sum(crc_results(sender)) == about(0.5, receiver.frames_sent)


def test_links_belong_to_sites_and_may_change(bench):
    sending = s.forever(radio(s.STXON), s.wait(328))
    sender = bench.add_mote(s.script(listening(2), s.load(FRAME), s.at(0), sending), "a", **EXACT)
    receiver = add_listener(bench, "b")
    bench.run(s.READY_S + 0.005)

    def hears():
        before = len(crc_results(receiver))
        bench.run(0.05)
        return len(crc_results(receiver)) > before

    assert not hears()
    bench.set_link("a", "b", 1)
    assert hears()
    sender.move_to("c")
    assert not hears()
    bench.set_link("c", "b", 1)
    assert hears()
    sender.power_off()
    assert not hears()


def test_a_frame_whose_sender_loses_power_fails_its_crc(bench):
    steps = listening(2), s.load(data_frame(payload=bytes(80))), s.at(0), radio(s.STXON)
    sender = bench.add_mote(s.script(*steps), "a", **EXACT)
    receiver = add_listener(bench, "b")
    bench.set_link("a", "b", 1)
    bench.run(s.READY_S + 0.002)
    sender.power_off()
    bench.run(0.1)
    assert crc_results(receiver) == [False]


def network_history(seed, slices_ms):
    """Everything observable about eight crowded motes that run the real firmware."""
    with EmulatedRig(seed) as rig, rig.sniff() as frames:
        for a in range(8):
            image = mote_image(Settings(id=a, base=a == 0, epoch_s=2))
            rig.add_mote(image, str(a), stack_limit=stack_limit(image))
            for b in range(8):
                rig.set_link(str(a), str(b), 0.9 ** (a - b) ** 2)
        for milliseconds in slices_ms:
            rig.run(milliseconds / 1000)
        states = [(m.instructions, m.radio_on_s, m.read_memory(0x1100, 10240)) for m in rig.motes]
        return states, [(frame.time_s, frame.mote.number, frame.data) for frame in frames]


def test_the_seed_alone_decides_a_run_however_it_is_sliced():
    cuts = sorted(random.Random(0).sample(range(30_000), 6000))
    slices = [end - start for start, end in zip([0, *cuts], [*cuts, 30_000], strict=True)]
    whole = network_history(1, [30_000])
    assert len(whole[1]) > 100
    assert network_history(1, slices) == whole
    assert network_history(2, [30_000]) != whole


def test_no_mote_runs_ahead_of_a_frame_that_could_reach_it():
    def contend(slices):
        """Three motes that never sleep race for the channel; slices of 20 us keep them in step."""
        with EmulatedRig() as rig, rig.sniff() as frames:
            for site, pause in zip("abc", (3, 5, 7), strict=True):
                sending = s.forever(radio(s.STXONCCA), s.wait(pause))
                steps = listening(), s.set_register(s.TXCTRL, 0x80FF), s.load(data_frame(2))
                rig.add_mote(s.script(*steps, sending), site, **EXACT)
                for other in "abc":
                    rig.set_link(site, other, 0.4)
            for _ in range(slices):
                rig.run(0.2 / slices)
            return [(frame.time_s, frame.mote.number) for frame in frames]

    in_step = contend(10_000)
    assert len(in_step) > 100
    assert contend(1) == in_step
