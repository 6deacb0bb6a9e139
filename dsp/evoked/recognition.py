"""Finds loops in the marks: published ones, the configured one, or whatever repeats."""

from collections.abc import Iterable

import numpy as np

from dsp.arrays import Bools, Ints
from dsp.evoked.programmes import (
    GRID_HZ,
    LONGEST_LOOP_MS,
    MOST_CLICKS,
    PER_MS,
    PROGRAMMES,
    SHORTEST_INTERVAL_MS,
    Loop,
    why_not_deconvolvable,
)

_PUBLISHED = tuple(dict.fromkeys(loop for each in PROGRAMMES.values() for _, loop in each.runs))
_FEWEST_REPEATS = 3
_FEWEST_IN_STEP = 6  # marks, beyond the loop's own, before an unknown loop is believed
_MOST_DISCOVERED = 3


class LoopFinder:
    def __init__(self, rate_hz: float, expected: Iterable[Loop] = ()) -> None:
        # Two marks may each be off by half a source sample, and half a grid sample.
        self._slack = 1 if rate_hz == GRID_HZ else int(GRID_HZ / rate_hz + 1)
        self._known = tuple(dict.fromkeys((*expected, *_PUBLISHED)))
        self._discovered: list[Loop] = []
        self._heard: set[Loop] = set()
        self.problem: str | None = None

    def find(self, marks: Ints) -> dict[Loop, Ints]:
        """Where each whole, exactly marked loop starts."""
        free = np.ones(len(marks), bool)
        found = {}
        for loop in (*self._known, *self._discovered):
            found[loop] = self._claim(loop, marks, free)
        self.problem = None
        if np.count_nonzero(free) > max(len(marks) / 2, _FEWEST_IN_STEP):
            new = self._discover(marks[free], others_found=any(map(len, found.values())))
            if new and new not in found:
                self._discovered = [new, *self._discovered][:_MOST_DISCOVERED]
                found[new] = self._claim(new, marks, free)
        self._heard = {loop for loop, starts in found.items() if len(starts) or loop in self._heard}
        return {loop: starts for loop, starts in found.items() if len(starts)}

    def repeats(self, loop: Loop, starts: Ints) -> Bools:
        """Which of these loops follow straight on from another."""
        repeats = np.zeros(len(starts), bool)
        repeats[1:] = np.abs(starts[1:] - starts[:-1] - loop.samples) <= self._slack
        return repeats

    def _claim(self, loop: Loop, marks: Ints, free: Bools) -> Ints:
        firsts = self._matches(loop, marks, free)
        if not len(firsts) or not (loop in self._heard or self._has_run(loop, marks[firsts])):
            return firsts[:0]
        free[firsts[:, None] + np.arange(len(loop.clicks_ms))] = False
        return marks[firsts]

    def _has_run(self, loop: Loop, starts: Ints) -> bool:
        """Missing marks can mimic a slower steady train, but seldom three times running."""
        repeats = self.repeats(loop, starts)
        return bool((repeats[1:] & repeats[:-1] if loop.steady else repeats).any())

    def _matches(self, loop: Loop, marks: Ints, free: Bools) -> Ints:
        count = len(loop.clicks_ms)
        offsets = np.rint(np.array((*loop.clicks_ms, loop.length_ms)) * PER_MS)
        ended = np.append(marks, np.full(count, np.iinfo(np.int32).max))
        intervals = ended[1 : len(marks) + 1] - marks
        firsts = np.flatnonzero(free & (np.abs(intervals - offsets[1]) <= self._slack))
        if loop.steady or not len(firsts):
            return firsts
        errors = ended[firsts[:, None] + np.arange(count + 1)] - marks[firsts, None] - offsets
        errors[:, -1] = np.minimum(errors[:, -1], 0)  # silence may follow
        return np.asarray(firsts[np.abs(errors).max(axis=1) <= self._slack])

    def _discover(self, marks: Ints, others_found: bool) -> Loop | None:
        loop = _repeating_loop(marks, self._slack)
        if loop is None:
            self.problem = None if others_found else "the clicks follow no loop"
        elif reason := why_not_deconvolvable(loop):
            self.problem = f"their loop cannot be deconvolved: {reason}"
            return None
        return loop


def _repeating_loop(marks: Ints, slack: int) -> Loop | None:
    """The shortest loop that keeps in step for longest. It starts after its longest interval."""
    counts = range(1, min(MOST_CLICKS, len(marks) // _FEWEST_REPEATS) + 1)
    runs = {count: _longest_in_step(marks[count:] - marks[:-count], slack) for count in counts}
    sure = [count for count, run in runs.items() if len(run) >= 2 * count + _FEWEST_IN_STEP]
    if not sure:
        return None
    count = max(sure, key=lambda count: len(runs[count]))
    run = runs[count]
    intervals = np.diff(marks[run.start : run.stop + count])
    intervals = intervals[: len(intervals) // count * count].reshape(-1, count).mean(axis=0)
    ends = np.rint(np.roll(intervals, -1 - intervals.argmax()).cumsum()) / PER_MS
    if intervals.min() + slack < SHORTEST_INTERVAL_MS * PER_MS:
        return None
    return Loop(float(ends[-1]), (0.0, *ends[:-1].tolist()))


def _longest_in_step(spans: Ints, slack: int) -> range:
    usual = np.sort(spans)[len(spans) // 2]
    if usual > LONGEST_LOOP_MS * PER_MS + slack:
        return range(0)
    breaks = np.flatnonzero(np.r_[True, np.abs(spans - usual) > 2 * slack, True])
    longest = np.diff(breaks).argmax()
    return range(breaks[longest], breaks[longest + 1] - 1)
