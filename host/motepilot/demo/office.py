"""A made-up office: twelve rooms along a corridor, with sun, people and walls that block radio."""

from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.distance import cdist
from scipy.special import expit

from motepilot.demo.world import Wall, World
from motepilot.formats import Sites

Floats = NDArray[np.float64]

_ROOMS_PER_SIDE = 6
_ROOM_WIDTH, _ROOM_DEPTH, _CORRIDOR_WIDTH = 8.0, 7.0, 3.0
_LENGTH, _DEPTH = _ROOMS_PER_SIDE * _ROOM_WIDTH, 2 * _ROOM_DEPTH + _CORRIDOR_WIDTH
_SPOTS = ((0.22, 0.2), (0.78, 0.75), (0.75, 0.25), (0.25, 0.72))  # in a room, from its window
_MOTES_PER_ROOM = 2
_STEPS_PER_DAY = 144
_START = datetime(2024, 3, 4, tzinfo=UTC)


def generated_office(seed: int = 0, days: int = 2) -> World:
    """30 motes for a pilot of one day, and as many candidate sites without one."""
    random = np.random.default_rng(seed)
    positions, rooms, piloted = _sites(random)
    names = tuple(str(number) for number in range(1, len(positions) + 1))
    steps = np.arange(days * _STEPS_PER_DAY)
    return World(
        sites=Sites(names, positions),
        piloted=names[:piloted],
        reception=_reception(random, positions, rooms),
        times=int(_START.timestamp() * 1000) + steps * (86_400_000 // _STEPS_PER_DAY),
        values=_climate(random, positions, rooms, hours=steps * 24 / _STEPS_PER_DAY % 24),
        pilot_steps=_STEPS_PER_DAY,
        walls=_walls(),
    )


def _sites(random: np.random.Generator) -> tuple[Floats, NDArray[np.int64], int]:
    """Positions and room numbers, with -1 for the corridor. So many, the first, have a mote."""
    spots = []
    for column in range(_ROOMS_PER_SIDE):
        for has_mote, along in ((True, 0.25), (False, 0.75)):
            spots.append((has_mote, (column + along) * _ROOM_WIDTH, _DEPTH / 2, -1))
        for north in (0, 1):
            for number, (along, inward) in enumerate(_SPOTS):
                y = _DEPTH - inward * _ROOM_DEPTH if north else inward * _ROOM_DEPTH
                room = north * _ROOMS_PER_SIDE + column
                spots.append((number < _MOTES_PER_ROOM, (column + along) * _ROOM_WIDTH, y, room))
    table = np.array(sorted(spots, key=lambda spot: not spot[0]))
    positions = np.round(table[:, 1:3] + random.uniform(-0.6, 0.6, (len(table), 2)), 1)
    return positions, table[:, 3].astype(np.int64), int(table[:, 0].sum())


def _walls() -> tuple[Wall, ...]:
    south, north = (0.0, _ROOM_DEPTH), (_DEPTH - _ROOM_DEPTH, _DEPTH)
    along = [((0.0, y), (_LENGTH, y)) for y in (*south, *north)]
    ends = [((x, 0.0), (x, _DEPTH)) for x in (0.0, _LENGTH)]
    between = [
        ((column * _ROOM_WIDTH, low), (column * _ROOM_WIDTH, high))
        for column in range(1, _ROOMS_PER_SIDE)
        for low, high in (south, north)
    ]
    return (*along, *ends, *between)


def _reception(random: np.random.Generator, positions: Floats, rooms: NDArray[np.int64]) -> Floats:
    """Log-distance path loss, 3 dB a wall, shadowing per pair and a little asymmetry."""
    count, in_room = len(positions), rooms >= 0
    columns = positions[:, :1] // _ROOM_WIDTH
    sides = np.where(in_room, 2 * (rooms // _ROOMS_PER_SIDE), 1)[:, np.newaxis]
    cross_walls = cdist(columns, columns) * (in_room[:, np.newaxis] | in_room)
    walls = cross_walls + cdist(sides, sides)
    shadowing = random.normal(0, 1.2, (count, count))
    margin_db = 36 - 28 * np.log10(cdist(positions, positions).clip(1)) - 3 * walls
    margin_db += shadowing + shadowing.T + random.normal(0, 0.5, (count, count))
    reception: Floats = 0.98 * expit(margin_db / 2.5)
    np.fill_diagonal(reception, 0)
    return np.where(reception < 0.01, 0, reception)


def _climate(
    random: np.random.Generator, positions: Floats, rooms: NDArray[np.int64], hours: Floats
) -> dict[str, Floats]:
    def wander(count: int, steps: float) -> Floats:
        """Smooth series of unit variance, [step, count]."""
        series = gaussian_filter1d(random.normal(size=(len(hours), count)), steps, axis=0)
        standardised: Floats = (series - series.mean(axis=0)) / series.std(axis=0)
        return standardised

    shape = (len(hours), len(positions))
    daylight = np.sin((hours - 6) * np.pi / 12).clip(0)[:, np.newaxis] * expit(1 + wander(1, 4))
    sun = daylight * (np.exp(-positions[:, 1] / 4) + 0.3 * np.exp((positions[:, 1] - _DEPTH) / 4))
    working = ((hours > 8) & (hours < 19))[:, np.newaxis]
    occupied = (working & (wander(2 * _ROOMS_PER_SIDE + 1, 3) > -0.3))[:, rooms].astype(float)
    spread = np.linalg.cholesky(np.exp(-cdist(positions, positions) / 14))
    draughts = wander(len(positions), 1.5) @ spread.T

    warmth = gaussian_filter1d(5 * sun + 1.2 * occupied, 2, axis=0) + 0.5 * draughts
    light = 15 + 1400 * sun + 320 * occupied + random.normal(0, 4, shape)
    ageing = np.arange(len(hours))[:, np.newaxis] * 1e-4
    return {
        "temperature": 19.5 + warmth + random.normal(0, 0.04, shape),
        "humidity": 44 - 2 * warmth + 2 * occupied + random.normal(0, 0.2, shape),
        "light": light.clip(0),
        "total_light": (0.3 * light + 350 * sun).clip(0),
        "voltage": random.uniform(2.8, 2.95, shape[1]) - ageing + 0.004 * warmth,
    }
