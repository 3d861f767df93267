"""A pilot on emulated motes with the collector, at 2-minute epochs, beside real time.

The motes stand in a made-up building, where each hears about twenty others.
"""

import numpy as np

from benchmarks import building
from benchmarks.speed.measuring import Row, Run, measure, timed
from motepilot_hil.network import MoteSpec, RigSpec
from motepilot_hil.plugin.trials import FORMING_EPOCHS, STRAGGLING_EPOCHS, trials

EPOCH_S = 120


def rows(data, tenfold):
    for motes, epochs in [(540, 20)] if tenfold else [(54, 160), (250, 20)]:
        run = measure(pilot, motes, epochs)
        real = Run(EPOCH_S * (FORMING_EPOCHS + epochs + STRAGGLING_EPOCHS), 0, 0, None)
        speed = real.seconds / run.seconds
        target, met = {54: ("500 times", speed >= 500), 250: ("it works", run.answer > 0.99)}.get(
            motes, ("", None)
        )
        quality = f"{speed:,.0f} times faster; {run.answer:.2%} of the readings delivered"
        yield Row(f"Emulating {motes} motes", run, "real time", real, quality, target, met)


def pilot(motes, epochs):
    rng = np.random.default_rng(0)
    positions = building.scatter(motes, rng)
    from_the_middle = np.linalg.norm(positions - positions.mean(axis=0), axis=1)
    reception = building.reception(positions[from_the_middle.argsort()], rng)
    spec = RigSpec(
        tuple(MoteSpec(str(site), site + 1, base=site == 0) for site in range(motes)),
        {(str(a), str(b)): reception[a, b] for a, b in np.argwhere(reception)},
        epoch_s=EPOCH_S,
    )
    list(trials(RigSpec.line("base", "desk"), 1, 1))  # Compiles the emulator if need be.
    with timed():
        [trial] = trials(spec, 1, epochs)
    return trial.delivery
