"""Decides when to ask the motes for readings that never arrived.

A request wakes the whole network for a few seconds, so it waits for stragglers and for the last
one to be answered. A mote that was off has nothing to send, so each gap is given up in the end.
"""

from motepilot.store import Project
from motepilot.store.network.spans import Hole, load_holes, note_asked
from motepilot_protocol.commands import LONGEST_GAP, MAX_GAPS, Gap

_MOST_ASKS = 3
_PATIENCE_EPOCHS = 8


class Backfill:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._checked_in: int | None = None
        self._seen: set[Hole] = set()
        self._asked: list[Gap] = []
        self._still_missing = 0

    def due(self, epoch: int, resting_epochs: int = 0) -> list[Gap]:
        """The gaps to ask for now, if any. A mote may rest for so long before it answers."""
        patience = _PATIENCE_EPOCHS + resting_epochs
        if self._checked_in is not None and 0 <= epoch - self._checked_in < patience:
            return []
        holes = load_holes(self._project, asked_under=_MOST_ASKS)
        missing = self._missing_of_asked(holes)
        answers_are_coming = 0 < missing < self._still_missing
        settled = [hole for hole in holes if hole in self._seen][:MAX_GAPS]
        gaps = [] if answers_are_coming else [_gap(hole) for hole in settled]
        if gaps:
            note_asked(self._project, settled)
            self._asked, holes = gaps, load_holes(self._project, asked_under=_MOST_ASKS)
        self._checked_in, self._seen = epoch, set(holes)
        self._still_missing = self._missing_of_asked(holes)
        return gaps

    def _missing_of_asked(self, holes: list[Hole]) -> int:
        return sum(
            max(min(hole.last + 1, gap.first + gap.epochs) - max(hole.first, gap.first), 0)
            for gap in self._asked
            for hole in holes
            if hole.mote == gap.mote
        )


def _gap(hole: Hole) -> Gap:
    return Gap(hole.mote, hole.first, min(hole.last - hole.first + 1, LONGEST_GAP))
