"""From one channel's states to its suppression periods, ratio and bursts."""

from collections import deque
from dataclasses import dataclass
from math import inf

import numpy as np

from dsp.arrays import Bools, Ints
from dsp.suppression.channel import BURST_EIGHTHS
from dsp.suppression.level import LAG_EIGHTHS
from dsp.suppression.quiet import LONGEST_RISE_EIGHTHS, REVISED_S
from dsp.suppression.settings import SuppressionSettings
from dsp.window import ACTIVE, ATTENUATED, EIGHTHS, SUPPRESSED, TESTING, Eeg, States

_MEASURED_S = 4  # of a burst; beyond that it is just EEG
_FLAT_SHARE = 0.6  # of a flat EEG is suppression, at least. Noise lifts the rest over the limit
_SEARCHED_S = REVISED_S + 3  # for periods: further back than a verdict can be revised


@dataclass(frozen=True, slots=True)
class SuppressionPeriod:
    start_s: float
    end_s: float


@dataclass(frozen=True, slots=True)
class Suppression:
    """One channel, after one window."""

    channel: int
    finished: tuple[SuppressionPeriod, ...]
    running: SuppressionPeriod | None  # as if it ended with the newest window
    ratio_percent: float | None  # None with too little valid signal
    bursts_per_min: float | None
    burst_uv: float | None  # peak to peak
    valid_s: float  # within the ratio's window
    flat_s: float  # of suppression since the last burst, with any brief breaks in it
    burst_ago_s: float  # infinite if there has been none
    active_s: float  # EEG as large as a burst, within the wait for `isoelectric`

    @property
    def suppressed_s(self) -> float:
        return self.running.end_s - self.running.start_s if self.running else 0.0


class SuppressionRatio:
    """Looks only at the states since it was made, so that it can start afresh after a standby."""

    def __init__(self, settings: SuppressionSettings, channel: int) -> None:
        self._settings, self._channel = settings, channel
        self._burst_eighths = 1 if settings.rule == "classical" else BURST_EIGHTHS
        self._ranges_uv: deque[tuple[float, float]] = deque(maxlen=settings.window_s + 1)
        self._seen_s = 0
        self._burst_ago_s = inf
        self._reported_s = -inf  # the end of the last finished period
        self._running: SuppressionPeriod | None = None

    def update(self, eeg: Eeg) -> Suppression:
        settings = self._settings
        self._seen_s += 1
        self._note_range(eeg)
        states = eeg.brain[self._channel].states[-self._seen_s * EIGHTHS :]
        finished = self._follow_periods(states[-_SEARCHED_S * EIGHTHS :], eeg)
        starts, ends = _runs(states == ACTIVE)
        is_burst = ends - starts >= self._burst_eighths
        last_burst_end = ends[is_burst].max(initial=0)
        self._burst_ago_s += 1
        if last_burst_end:
            self._burst_ago_s = (len(states) - last_burst_end) / EIGHTHS
        counts = np.bincount(states[-settings.window_s * EIGHTHS :], minlength=TESTING)
        valid_s = (counts[ACTIVE] + counts[ATTENUATED] + counts[SUPPRESSED]) / EIGHTHS
        enough = valid_s + LAG_EIGHTHS / EIGHTHS >= settings.least_s
        ages_s = self._burst_ages_s(states, starts[is_burst]) if counts[SUPPRESSED] else []
        recent = states[-settings.isoelectric_s * EIGHTHS :]
        return Suppression(
            self._channel,
            finished,
            self._running,
            ratio_percent=float(100 * counts[SUPPRESSED] / EIGHTHS / valid_s) if enough else None,
            bursts_per_min=float(60 * len(ages_s) / valid_s) if enough else None,
            burst_uv=self._burst_uv(ages_s) if enough else None,
            valid_s=float(valid_s),
            flat_s=_flat_s(states[last_burst_end:]),
            burst_ago_s=float(self._burst_ago_s),
            active_s=np.count_nonzero(recent == ACTIVE) / EIGHTHS,
        )

    def _follow_periods(self, states: States, eeg: Eeg) -> tuple[SuppressionPeriod, ...]:
        """An impedance test does not end a period. Anything else does."""
        before, self._running = self._running, None
        suppressed = states == SUPPRESSED
        if not (suppressed.any() or before):
            return ()
        now_s = eeg.raw.second + 1
        first_s = now_s - eeg.delay_s - (len(states) + LAG_EIGHTHS) / EIGHTHS
        finished = []
        for start, end in zip(*_runs(suppressed | (states == TESTING)), strict=True):
            own_s = first_s + (start + np.flatnonzero(suppressed[start:end])) / EIGHTHS
            if not len(own_s):
                continue
            start_s = before.start_s if before and start == 0 else max(float(own_s[0]), 0)
            end_s = float(own_s[-1]) + 1 / EIGHTHS
            after = states[end:]
            if len(after) <= LONGEST_RISE_EIGHTHS and (after == ATTENUATED).all():
                self._running = SuppressionPeriod(start_s, now_s)
            elif end_s > self._reported_s + 1 / EIGHTHS / 2:
                finished.append(SuppressionPeriod(max(start_s, self._reported_s), end_s))
                self._reported_s = end_s
        return tuple(finished)

    def _burst_ages_s(self, states: States, burst_starts: Ints) -> list[int]:
        """How many windows ago each burst began that is the first after a suppression."""
        suppressed_before = np.cumsum(states == SUPPRESSED)[burst_starts]
        firsts = burst_starts[np.diff(suppressed_before, prepend=0) > 0]
        ages_s = (len(states) + LAG_EIGHTHS - 1 - firsts) // EIGHTHS
        return [age_s for age_s in ages_s.tolist() if age_s < self._settings.window_s]

    def _note_range(self, eeg: Eeg) -> None:
        uv = eeg.uv[self._channel]
        is_valid = eeg.valid[self._channel]
        self._ranges_uv.appendleft((float(uv.min()), float(uv.max())) if is_valid else (inf, -inf))

    def _burst_uv(self, ages_s: list[int]) -> float | None:
        spans_uv = []
        for age_s in ages_s:
            ranges_uv = list(self._ranges_uv)[max(age_s + 1 - _MEASURED_S, 0) : age_s + 1]
            lows_uv, highs_uv = zip(*ranges_uv, strict=True)
            if max(highs_uv) > min(lows_uv):
                spans_uv.append(max(highs_uv) - min(lows_uv))
        return sum(spans_uv) / len(spans_uv) if spans_uv else None


def _runs(marked: Bools) -> tuple[Ints, Ints]:
    """Where each run of marks starts, and where it has ended."""
    padded = np.concatenate([[False], marked, [False]])
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]


def _flat_s(since_burst: States) -> float:
    """The longest time up to now that starts with suppression, and is mostly that."""
    if SUPPRESSED not in since_burst:
        return 0.0
    judged = since_burst[np.isin(since_burst, (ATTENUATED, SUPPRESSED, TESTING))]
    newest_first = judged[::-1]
    shares = np.cumsum(newest_first != ATTENUATED) / np.arange(1, len(judged) + 1)
    starts = np.flatnonzero((newest_first == SUPPRESSED) & (shares >= _FLAT_SHARE))
    return float(starts[-1] + 1) / EIGHTHS if len(starts) else 0.0
