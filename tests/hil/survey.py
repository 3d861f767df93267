"""Measures emulated links as the Mercator project measures real ones: by bursts of frames."""

from typing import NamedTuple

import numpy as np

from motepilot_hil import EmulatedRig
from tests.hil import scripts as s
from tests.hil.bench import EXACT, reported

FRAME = s.data_frame()
GAP_S = 0.003


class Heard(NamedTuple):
    share: float
    dbm: float


def add_listener(rig, site, channel=26):
    return rig.add_mote(s.script(s.listening(channel=channel), s.DRAIN), site, **EXACT)


def good_frames(mote):
    """The sequence number and the dBm of each."""
    words = reported(mote)
    frames = zip(words[1::4], words[2::4], words[3::4], strict=True)
    return [(number, (rssi ^ 0x80) - 0x80 - 45) for number, rssi, crc in frames if crc & 0x80]


def burst(rig, listeners, frames=100, *, site="far", channel=26, frame=FRAME, gap_s=GAP_S):
    """What each listener hears. They are switched off afterwards, so that waiting costs nothing."""
    for mote in listeners:
        mote.power_on()
    for number in range(frames):
        rig.inject(site, frame, channel=channel, after_s=s.READY_S + number * gap_s)
    rig.run(s.READY_S + (frames + 1) * gap_s)
    heard = []
    for mote in listeners:
        levels = [dbm for _, dbm in good_frames(mote)]
        heard.append(Heard(len(levels) / frames, np.mean(levels) if levels else np.nan))
        mote.power_off()
    return heard


def shares(rig, listeners, frames=100, **options):
    return [heard.share for heard in burst(rig, listeners, frames, **options)]


def star(conditions, probabilities, *, channel=26, seed=0):
    """A rig with a listener at the end of each link from "far"."""
    rig = EmulatedRig(seed, conditions=conditions)
    for number, probability in enumerate(probabilities):
        add_listener(rig, str(number), channel)
        rig.set_link("far", str(number), probability)
    return rig
