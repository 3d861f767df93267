from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.planning import Move, fewest_moves

POSITIONS = np.random.default_rng(0).random((6, 2))
sites = st.integers(0, 5)


def effort(standing, final):
    walks = [POSITIONS[final[mote]] - POSITIONS[site] for mote, site in standing.items()]
    return sum(map(any, walks)), sum(map(np.linalg.norm, walks))


@settings(max_examples=80)
@given(st.lists(sites, max_size=4), st.sets(sites, max_size=4), st.integers(0, 2))
def test_against_every_rearrangement(start, needed, pinned):
    standing = dict(enumerate(start, start=10))
    fixed = list(standing)[::-1][:pinned]
    choices = [[site] if mote in fixed else {site, *needed} for mote, site in standing.items()]
    finals = [dict(zip(standing, at, strict=True)) for at in product(*choices) if needed <= set(at)]
    if not finals:
        with pytest.raises(InputError, match="Too few motes"):
            fewest_moves(standing, needed, POSITIONS, fixed)
        return

    moves = fewest_moves(standing, needed, POSITIONS, fixed)

    final = standing | {move.mote: move.target for move in moves}
    assert final in finals
    assert all(standing[move.mote] == move.source != move.target for move in moves)
    assert effort(standing, final) == pytest.approx(min(effort(standing, each) for each in finals))


def test_one_long_walk_beats_two_short_ones():
    assert fewest_moves({7: 0, 8: 1}, [1, 2], [[0.0], [1.0], [2.0]]) == [Move(7, 0, 2)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({1: 0}, [1, 2, 3], POSITIONS), "Bring 2 more"),
        (({1: 6}, [1], POSITIONS), "site of mote 1 is 6"),
        (({1: 0}, [-1], POSITIONS), "needed site is -1"),
        (({1: 0}, [1], POSITIONS, [2]), "mote 2 stands nowhere"),
        (({1: 0}, [1], POSITIONS * np.nan), "must be finite"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        fewest_moves(*arguments)
