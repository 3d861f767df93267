"""Tabu search over schedules, in rounds that each start from a shaken copy of a good one.

The minimum over the slots is blind to all but one, so moves are ranked by a soft minimum.
"""

import numpy as np

from motepilot.planning.neighbours import NOBODY
from motepilot.planning.problem import ROUNDING, Report
from motepilot.planning.scheduling.moves import NO_MOVE, Board, Move
from motepilot.planning.scheduling.task import Slots, Task

# Effort is counted in arithmetic operations, so that no result depends on the clock.
_WORK, _WORK_OF_A_STEP = 4e9, 6e5
_LEAST_STEPS, _STEPS_PER_SENSOR = 200, 80
# A round ends after so many steps with no new best of its own.
_PATIENCE = 60
# How soft the minimum is, relative to what a slot loses with one sensor. Drawn for each round.
_SOFTNESS = (0.02, 0.5)
# Ranges of steps for which a sensor that left may not return, and one that joined may not leave.
_BARRED_FOR, _KEPT_FOR = (3, 15), (0, 3)
# A shake carries so many sensors to random sites.
_KICKS = (1, 4)
# A round's result is shaken next if it is this near the best, in the unit of the softness.
_DRIFT = 0.02
# The chance that a step changes the worst slot.
_WORST = 0.8


def improved(task: Task, start: Slots, rng: np.random.Generator, report: Report) -> Slots:
    """Return a schedule whose score is at least that of `start`."""
    size = -(-task.sensors * task.awake // task.slots)
    work = _WORK_OF_A_STEP + 2 * task.neighbours.work(size)
    work += task.neighbours.work(task.sensors) * (task.trade_off < 1)
    steps = min(max(int(_WORK / work), _LEAST_STEPS), _STEPS_PER_SENSOR * task.sensors)

    board = Board(task, start)
    unit = _sensor_worth(board)
    best = home = start
    best_score = home_score = board.score
    done = 0
    while done < steps and best_score < task.enough and unit > 0 and not task.deadline.passed:
        softness = unit * np.exp(rng.uniform(*np.log(_SOFTNESS)))
        slots, score, taken = _round(board, softness, steps - done, rng)
        done += taken
        if score > best_score * (1 + ROUNDING):
            best, best_score = slots, score
        if score >= home_score or score >= best_score - _DRIFT * unit:
            home, home_score = slots, score
        report(done / steps)
        board = _shaken(task, home, rng)
    return best


def _round(
    board: Board, softness: float, most_steps: int, rng: np.random.Generator
) -> tuple[Slots, float, int]:
    best, best_score, last_gain = list(board.slots), board.score, 0
    for step in range(1, most_steps + 1):
        move = _best_move(board, softness, rng)
        edits = move.edits if move.merit > -np.inf else ()
        board.apply(edits, int(rng.integers(*_BARRED_FOR)), int(rng.integers(*_KEPT_FOR)))
        if (score := board.score) > best_score * (1 + ROUNDING):
            best, best_score, last_gain = list(board.slots), score, step
        if step - last_gain >= _PATIENCE or board.task.deadline.passed:
            break
    return best, best_score, step


def _best_move(board: Board, softness: float, rng: np.random.Generator) -> Move:
    task = board.task
    # All sensors on at once depend on every slot, not just the worst.
    at_worst = rng.random() < _WORST * task.trade_off
    slot = int(board.values.argmin() if at_worst else rng.integers(task.slots))
    moves = [NO_MOVE]
    if task.slots > 1:
        partner = (slot + int(rng.integers(1, task.slots))) % task.slots
        moves.append(board.best_of_pair(slot, partner, softness, rng))
    if task.awake > 1 or task.slots == 1:
        moves.append(board.best_relocation(slot, softness, rng))
    return max(moves, key=lambda move: move.merit)


def _shaken(task: Task, slots: Slots, rng: np.random.Generator) -> Board:
    board = Board(task, slots)
    slot = int(rng.integers(task.slots))
    for _ in range(rng.integers(*_KICKS)):
        board.apply(board.random_relocation(slot, rng), _BARRED_FOR[1], _KEPT_FOR[1])
    return board


def _sensor_worth(board: Board) -> float:
    """Return the mean of what a slot loses or gains when one sensor is dropped."""
    losses = [table[NOBODY, NOBODY] - table[:NOBODY, NOBODY] for table in board.tables]
    return float(np.abs(np.concatenate(losses)).sum() / board.task.sensors / board.task.awake)
