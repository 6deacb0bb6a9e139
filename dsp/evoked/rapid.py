"""The rapid method: latency-corrected sweeps, 400 at a time, and the size of their spectrum."""

from collections import deque

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.arrays import Floats, Ints
from dsp.evoked.averages import NOTHING, SubAverages
from dsp.evoked.bands import RAPID_HZ
from dsp.evoked.programmes import GRID_HZ
from dsp.evoked.segments import SEGMENT_S
from dsp.evoked.settings import EvokedSettings
from dsp.evoked.sweeps import MARGIN, SWEEP

SWEEPS, SHORTEST_S = 400, 40
_OLDEST_S = 240  # 400 clicks at under two a second
_HZ = np.fft.rfftfreq(SWEEP, 1 / GRID_HZ)
_BAND = (RAPID_HZ[0] <= _HZ) & (RAPID_HZ[1] >= _HZ)
_NOISE_DENSITY = GRID_HZ / 2 / (RAPID_HZ[1] - RAPID_HZ[0])  # all its power is within the band
_SHIFT_LOG_ODDS = 4.0  # log odds
_LEARNING_LAG_SEGMENTS = 6  # segments; a rise is noticed before it can enter the baseline
_FREEZE_SHARE = 0.5  # of the way to the limit


def best_shifts(sweeps: Floats, weights: Floats, reference: Floats, *, always: bool) -> Ints:
    """For each sweep, the shift within its margins that correlates best with the reference.

    Noise aligned with anything averages to a copy of it, and hides the response. So unless
    `always`, a sweep moves only when its own noise cannot explain the better fit.
    """
    padded = np.zeros(SWEEP + 4 * MARGIN, sweeps.dtype)
    padded[2 * MARGIN : -2 * MARGIN] = reference
    fits = sweeps @ sliding_window_view(padded, sweeps.shape[1])[::-1].T.copy()
    odds = (fits.max(axis=1) - fits[:, MARGIN]) * weights / _NOISE_DENSITY
    return np.where(always | (odds > _SHIFT_LOG_ODDS), fits.argmax(axis=1) - MARGIN, 0)


def shifted(sweeps: Floats, shifts: Ints) -> Floats:
    return np.asarray(
        sliding_window_view(sweeps, SWEEP, axis=1)[np.arange(len(sweeps)), MARGIN + shifts]
    )


def latest(held: SubAverages, now_s: int) -> SubAverages | None:
    """The last 40 s, or as much longer as 400 sweeps take."""
    back = int(held.counts[::-1].cumsum().searchsorted(SWEEPS))
    if back == len(held):
        return None
    return held.since(min(float(held.seconds[-1 - back]), now_s - SHORTEST_S))


def magnitude(uv: Floats) -> float:
    return float(np.abs(np.fft.rfft(uv))[_BAND].mean())


class RapidMethod:
    """Gives `surge_ratio`, which grows with noise as well as with the response."""

    def __init__(self, settings: EvokedSettings) -> None:
        self._settings = settings
        self._sub_averages = NOTHING
        self._waiting: deque[float] = deque()
        self.baseline = 0.0
        self.learned = 0
        self._needed = (settings.baseline_s // 2 - SHORTEST_S) // SEGMENT_S

    def update(self, aligned: SubAverages, now_s: int, frozen: bool) -> float | None:
        self._sub_averages = (self._sub_averages + aligned).since(now_s - _OLDEST_S)
        recent = latest(self._sub_averages, now_s)
        if (
            recent is None
            or not len(aligned)
            or now_s - self._sub_averages.seconds[0] < SHORTEST_S - 1
        ):
            return None
        size = magnitude(recent.mean)
        if self.learned < self._needed:
            self._learn(size)
            return None
        ratio = size / max(self.baseline, 1e-9)
        self._waiting.append(size)
        if frozen or ratio > 1 + _FREEZE_SHARE * (self._settings.surge_ratio - 1):
            self._waiting.clear()
        elif len(self._waiting) > _LEARNING_LAG_SEGMENTS:
            self._learn(self._waiting.popleft())
        return ratio

    def _learn(self, size: float) -> None:
        self.learned = min(self.learned + 1, self._settings.baseline_memory_s // SEGMENT_S)
        self.baseline += (size - self.baseline) / self.learned
