"""Another monitor's sensor check, which looks like suppression for about ten seconds."""

from collections import deque

import numpy as np

from dsp.arrays import Floats
from dsp.conditioning.interference import Levels
from dsp.conditioning.switching import was_switched
from dsp.window import Quality

# Powers from 2 to 20 Hz.
_FLAT_UV2 = 1.2**2
_OVERLOADED_UV2 = 0.8**2
_LIFELESS_UV2 = 0.3**2

_REST_S = 120  # checks come minutes apart, and suppressions do not
_ALONE_S = 30  # since the last suppression
_OPENING_S = 4  # how far into a flat stretch its marks may first show
_LEAST_CHECK_S = 4  # anything shorter was a glitch, and does not use up the excuse
_PAST_S = 6
_RIPPLE_SHARE = 0.7  # 1 for a tone at half the sample rate, and 0.5 for white noise
_RIPPLE_UV = 6.0
_BUZZ_HZ = slice(55, 66)  # where the ripple of a monitor at 125 or 128 samples/s stays
_BUZZ_RISE = 10.0  # in power
_IDLE_LEVELS = 7
_IDLE_DRIFT = 0.15  # of one count
_OVERLOAD = (Quality.CLIPPED, Quality.DIATHERMY)


class SensorCheck:
    """Follows one channel. A flat stretch is a check if it bears the marks of switching.

    It is excused only for so long, and only once in a while, so a mistake delays an alarm by one
    flat stretch and no more.
    """

    def __init__(self, longest_s: int) -> None:
        self._longest_s = longest_s
        self._past: deque[Floats] = deque(maxlen=_PAST_S)
        self._densities: deque[Floats] = deque(maxlen=_PAST_S)
        self._second = 0
        self._flat_s = 0
        self._excused_s = 0  # of the latest check
        # When each last happened.
        self._opened = self._suppressed = self._overloaded = -_REST_S

    def update(
        self, quality: Quality, off: bool, raw_uv: Floats, wide_uv: Floats, levels: Levels
    ) -> bool:
        """Whether this window is part of a check."""
        self._past.append(wide_uv)
        self._densities.append(levels.density)
        self._second += 1
        if quality in _OVERLOAD:
            self._overloaded = self._second
        if not off and levels.brain >= _FLAT_UV2:
            if self._flat_s > 1 and self._second - self._opened > self._longest_s + 1:
                self._suppressed = self._second
            self._flat_s = 0
            return False
        self._flat_s += 1
        if self._may_open() and (off or self._opens(raw_uv, levels.brain)):
            self._opened, self._excused_s = self._second - self._flat_s, 0
        checking = self._second - self._opened <= self._longest_s
        self._excused_s += checking
        return checking

    def _may_open(self) -> bool:
        rest_s = _REST_S if self._excused_s >= _LEAST_CHECK_S else self._longest_s
        rested = self._second - self._opened > rest_s
        return rested and self._flat_s <= _OPENING_S and len(self._past) == _PAST_S

    def _opens(self, raw_uv: Floats, brain_uv2: float) -> bool:
        before, now = self._densities[0], self._densities[-1]
        if (_is_ripple(raw_uv) and not _is_hum(before)) or _began_buzzing(before, now, brain_uv2):
            return True
        # Amid burst suppression, the weaker marks are too easily mimicked.
        alone = self._second - self._suppressed >= _ALONE_S
        overloaded = self._second - self._overloaded <= self._flat_s + 1
        if alone and overloaded and brain_uv2 < _OVERLOADED_UV2:
            return True
        if (alone or brain_uv2 < _LIFELESS_UV2) and _is_idling(raw_uv):
            return True
        return self._flat_s == 1 and was_switched(np.concatenate(self._past), leniently=alone)


def _is_idling(uv: Floats) -> bool:
    """A converter flickering between a few counts, without the slow drift of a living scalp."""
    levels = np.unique(uv)
    if not 1 < len(levels) <= _IDLE_LEVELS:
        return False
    eighths = [part.mean() for part in np.array_split(uv, 8)]
    return bool(np.std(eighths) < _IDLE_DRIFT * np.diff(levels).min())


def _is_ripple(uv: Floats) -> bool:
    """A small buzz near half the sample rate."""
    centred, steps = uv - uv.sum() / len(uv), uv[1:] - uv[:-1]
    power = centred @ centred / len(uv)
    return bool(power < _RIPPLE_UV**2 and steps @ steps / len(steps) > 4 * _RIPPLE_SHARE * power)


def _is_hum(density: Floats) -> bool:
    """Whether mains was already there: at low rates it too is near half the sample rate."""
    return bool(max(density[50], density[60]) > 10 * np.median(density[42:58]))


def _began_buzzing(before: Floats, now: Floats, brain_uv2: float) -> bool:
    """The ripple, once resampled. Suppression adds power at no frequency."""
    buzz_uv2 = now[_BUZZ_HZ].sum()
    return bool(
        2 * brain_uv2 < buzz_uv2 < _RIPPLE_UV**2 and buzz_uv2 > _BUZZ_RISE * before[_BUZZ_HZ].sum()
    )
