"""Whether a quiet stretch is suppression, or the low voltage of a waking brain.

Amplitude cannot say: a relaxed forehead can be as small and as white as amplifier noise.
"""

from collections import deque
from dataclasses import dataclass
from math import nan

import numpy as np

from dsp.arrays import Floats
from dsp.suppression.frames import COLUMNS, FAST, FRAME_SLOTS, MUSCLE, SHAPE, SLOTS_PER_S, TOTAL
from dsp.suppression.settings import SuppressionSettings

_RECENT = 3 * SLOTS_PER_S
_BRIEF = 4  # frames after the first: three quarters of a second in all
_BURST = 2 * SLOTS_PER_S
_SETTLED = 8 * SLOTS_PER_S
_BACKGROUND = 15 * SLOTS_PER_S
_STEADY = 17 * SLOTS_PER_S  # a little short of the wait for `isoelectric`
_KEPT = _STEADY + 3 * SLOTS_PER_S
_STIR_MEMORY_S = 90
_WAKING_STIRS = 3

# Ratios of power, not of amplitude.
_MUSCULAR = 0.3  # of the muscle band to the fast band; white noise has 0.7, and EEG under 0.1
_NO_BLINK = 0.3  # of the fast band to the whole
_BLINK, _TWITCH = 16.0, 3.0  # rises from one second to the next
_FAST_BURST, _MUSCULAR_BURST, _SLOW_BURST = 6.0, 9.0, 20.0  # times the contrast
_WAKING_SILENCE = 0.6  # a patient who stirs must be stiller to count as silent
_RHYTHM = 1.5  # of a band to any below it; noise never rises with frequency
_UNSTEADY = 2.0  # more than amplifier noise varies
_REVIVAL = 4.0  # over its level at the onset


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
        self._floor_uv2 = 0.0  # the fast power of the latest long suppression
        self._stirs: deque[bool] = deque(maxlen=_STIR_MEMORY_S)

    def add(self, powers: Floats, end: int) -> None:
        """Takes one second's frames, which are those before number `end`."""
        self._powers = np.concatenate([self._powers[SLOTS_PER_S:], powers])
        self._end = end
        self._stirs.append(self._stirred())

    def onset(self, first: int, last: int, active_from: int) -> Onset | None:
        """Where the quiet frames `first` to `last` became suppression, if they have.

        `active_from` is the first frame after the previous suppression.
        """
        since = max(first, last - _RECENT)
        quiet = _quantile(self._frames(since, last + 1), 0.5)
        silent_uv2 = self._settings.silent_uv**2
        if quiet[FAST] < silent_uv2 * (_WAKING_SILENCE if self._is_waking() else 1):
            frame: int | None = since
        elif since == first:
            before = self._frames(max(active_from, first - _BACKGROUND), first - FRAME_SLOTS // 2)
            known = self._resumes(before, quiet) or self._fell(before, quiet, last - first)
            frame = first if known else None
        else:
            frame = self._outlasted_doubt(first, last)
        if frame is None:
            return None
        return Onset(frame, _REVIVAL * max(quiet[FAST], silent_uv2 / 2))

    def has_revived(self, onset: Onset, last: int) -> bool:
        fast_uv2 = _quantile(self._frames(max(onset.frame, last - _RECENT), last + 1), 0.5)[FAST]
        revived = fast_uv2 > onset.ceiling_uv2
        if last - onset.frame >= _SETTLED:
            self._floor_uv2 = 0.0 if revived else fast_uv2
        return revived

    def _frames(self, first: int, end: int) -> Floats:
        oldest = self._end - _KEPT
        frames = self._powers[max(first - oldest, 0) : max(end - oldest, 0)]
        return frames.compress(np.isfinite(frames[:, TOTAL]), axis=0)

    def _is_waking(self) -> bool:
        return self._stirs.count(True) >= _WAKING_STIRS

    def _stirred(self) -> bool:
        """Whether a blink or a twitch has just broken a fairly quiet second."""
        a, b, c, d = self._powers[-2 * SLOTS_PER_S :: FRAME_SLOTS].tolist()
        calm = min(a[TOTAL], b[TOTAL])
        blinked = max(c[TOTAL], d[TOTAL]) > _BLINK * calm
        twitched = c[MUSCLE] + d[MUSCLE] > _TWITCH * (a[MUSCLE] + b[MUSCLE])
        return bool(calm < 2 * self._settings.quiet_uv**2 and (blinked or twitched))

    def _resumes(self, before: Floats, quiet: list[float]) -> bool:
        """Whether this is the last suppression going on, with little but artefact between."""
        return len(before) < SLOTS_PER_S and quiet[FAST] < _UNSTEADY * self._floor_uv2

    def _outlasted_doubt(self, first: int, last: int) -> int | None:
        if last - first >= self._settings.doubt_s * SLOTS_PER_S:
            return first
        if last - first >= _STEADY and self._is_noise(self._frames(last - _STEADY, last)):
            return max(first, last - _KEPT)
        return None

    def _fell(self, before: Floats, quiet: list[float], frames: int) -> bool:
        """Lower quartiles, because blinks are large too, but the same quiet shows between them."""
        if frames < _BRIEF or len(before) < FRAME_SLOTS:
            return False
        bar = [self._settings.contrast**2 * power for power in quiet]
        burst = _quantile(self._last_burst(before), 0.25)
        # Blinks are slow, so a burst with this much that is fast speaks for itself.
        rhythmic = burst[FAST] > _NO_BLINK * burst[TOTAL]
        if _towers(burst if rhythmic else _quantile(before[-_BURST:], 0.25), bar):
            return True
        usual = burst if rhythmic and burst[FAST] > 2 * bar[FAST] else _quantile(before, 0.25)
        return frames >= SLOTS_PER_S and _clears(usual, bar)

    def _last_burst(self, before: Floats) -> Floats:
        """Up to two seconds, back to any earlier quiet, whether or not that was suppression."""
        quiet = np.flatnonzero(before[-_BURST:-FRAME_SLOTS, TOTAL] <= self._settings.quiet_uv**2)
        return before[-_BURST:][quiet[-1] + 1 if len(quiet) else 0 :]

    def _is_noise(self, frames: Floats) -> bool:
        """Steady, with no rhythm, in a patient who has not been blinking or twitching."""
        if len(frames) < _STEADY // 2 or self._is_waking():
            return False
        shape = frames[:, SHAPE].mean(axis=0)
        quarters = [part.mean() for part in np.array_split(frames[:, FAST], 4)]
        smooth = (shape[1:] < _RHYTHM * np.minimum.accumulate(shape)[:-1]).all()
        return bool(smooth and max(quarters) < _UNSTEADY * min(quarters))


def _towers(powers: list[float], bar: list[float]) -> bool:
    """Whether a burst is too far above the bar to have been anything else."""
    needed = _MUSCULAR_BURST if _is_muscular(powers) else _FAST_BURST
    return powers[FAST] > needed * bar[FAST] or powers[TOTAL] > _SLOW_BURST * bar[TOTAL]


def _clears(powers: list[float], bar: list[float]) -> bool:
    """Muscle does not count: it falls just as far when a waking patient relaxes."""
    return powers[TOTAL] > bar[TOTAL] and powers[FAST] > bar[FAST] and not _is_muscular(powers)


def _is_muscular(powers: list[float]) -> bool:
    return powers[MUSCLE] > _MUSCULAR * powers[FAST]


def _quantile(frames: Floats, share: float) -> list[float]:
    """Of each column; NaN, which passes no test, if there are no frames."""
    if len(frames) == 0:
        return [nan] * COLUMNS
    return list(np.sort(frames, axis=0)[int(share * len(frames))].tolist())
