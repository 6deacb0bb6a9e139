"""Whether a quiet stretch is suppression, or the low voltage of a waking brain.

Amplitude cannot say: a relaxed forehead can be as small and as white as amplifier noise.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from dsp.arrays import Floats
from dsp.suppression.frames import COLUMNS, FAST, FRAME_SLOTS, MUSCLE, SHAPE, SLOTS_PER_S, TOTAL
from dsp.suppression.settings import SuppressionSettings

_RECENT = 3 * SLOTS_PER_S
_STEADY = 17 * SLOTS_PER_S  # a little short of the wait for `isoelectric`
_KEPT = _STEADY + 2 * SLOTS_PER_S
_MUSCLE_MEMORY_S = 90
# Ratios of power, not of amplitude.
_MUSCULAR = 0.3  # of the muscle band to the fast band; white noise has 0.7, and EEG under 0.1
_TWITCH = 3.0
_TOTAL_CONTRAST = 2.0  # times that asked of the fast band
_OVERWHELMING = 12.0  # likewise; beyond it, what came before cannot have been blinks or muscle
_RHYTHM = 1.5
_UNSTEADY = 2.2
_REVIVAL = 4.0


@dataclass(frozen=True, slots=True)
class Onset:
    frame: int
    ceiling_uv2: float  # the fast power that will end this suppression, though still quiet


class Context:
    """The recent frames of one channel. Frames are numbered by the slot that they start in."""

    def __init__(self, settings: SuppressionSettings) -> None:
        self._settings = settings
        self._powers = np.full((_KEPT, COLUMNS), np.nan)
        self._end = 0
        self._muscle: deque[float] = deque(maxlen=_MUSCLE_MEMORY_S)

    def add(self, powers: Floats, end: int) -> None:
        """Takes the frames that come before number `end`."""
        self._powers = np.concatenate([self._powers[len(powers) :], powers])
        self._end = end
        fast, muscle = (powers[::FRAME_SLOTS, FAST : MUSCLE + 1].sum(axis=0) / 2).tolist()
        self._muscle.append(muscle if muscle > _MUSCULAR * fast else 0)

    def onset(self, first: int, last: int, active_from: int) -> Onset | None:
        """Where the quiet frames `first` to `last` became suppression, if they have.

        `active_from` is the first frame after the previous suppression.
        """
        since = max(first, last - _RECENT)
        quiet = _median(self._frames(since, last + 1))
        ceiling_uv2 = _REVIVAL * max(quiet[FAST], self._settings.silent_uv**2 / 2)
        if quiet[FAST] < self._settings.silent_uv**2:
            return Onset(since, ceiling_uv2)
        if since == first and last - first >= FRAME_SLOTS:
            before = self._frames(max(active_from, first - _RECENT), first - FRAME_SLOTS // 2)
            return Onset(first, ceiling_uv2) if self._fell_sharply(before, quiet) else None
        if last - first >= self._settings.doubt_s * SLOTS_PER_S:
            return Onset(first, ceiling_uv2)
        if last - first >= _STEADY and self._is_noise(self._frames(last - _STEADY, last)):
            return Onset(max(first, last - _KEPT), ceiling_uv2)
        return None

    def has_revived(self, onset: Onset, last: int) -> bool:
        recent = self._frames(max(onset.frame, last - _RECENT), last + 1)
        return _median(recent)[FAST] > onset.ceiling_uv2

    def _frames(self, first: int, end: int) -> Floats:
        oldest = self._end - _KEPT
        frames = self._powers[max(first - oldest, 0) : max(end - oldest, 0)]
        return np.asarray(frames[~np.isnan(frames[:, TOTAL])])

    def _fell_sharply(self, before: Floats, quiet: list[float]) -> bool:
        """A median, because blinks are large too but do not last."""
        contrast = self._settings.contrast**2
        burst = _median(before)
        if _median(before[-SLOTS_PER_S:])[FAST] > _OVERWHELMING * contrast * quiet[FAST]:
            return True
        if burst[TOTAL] > _OVERWHELMING * contrast * quiet[TOTAL]:
            return True
        return (
            burst[FAST] > contrast * quiet[FAST]
            and burst[TOTAL] > _TOTAL_CONTRAST * contrast * quiet[TOTAL]
            and burst[MUSCLE] < _MUSCULAR * burst[FAST]
        )

    def _is_noise(self, frames: Floats) -> bool:
        """Steady, with no rhythm, in a patient whose muscles have been still."""
        if len(frames) < _STEADY // 2:
            return False
        shape = frames[:, SHAPE].mean(axis=0)
        quarters = [part.mean() for part in np.array_split(frames[:, FAST], 4)]
        twitch_uv2 = _TWITCH * frames[:, MUSCLE].mean()
        return bool(
            (shape[1:] < _RHYTHM * np.minimum.accumulate(shape)[:-1]).all()
            and max(quarters) < _UNSTEADY * min(quarters)
            and sum(power > twitch_uv2 for power in self._muscle) < 2
        )


def _median(frames: Floats) -> list[float]:
    """Of each column; NaN, which passes no test, if there are no frames."""
    if len(frames) == 0:
        return [np.nan] * COLUMNS
    return list(np.sort(frames, axis=0)[len(frames) // 2].tolist())
