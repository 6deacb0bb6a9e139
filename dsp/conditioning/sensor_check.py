"""Another monitor's sensor check, which looks like suppression for about ten seconds."""

from collections import deque

import numpy as np

from dsp.arrays import Floats
from dsp.conditioning.resampling import WIDE_RATE_HZ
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
_BLOCKS_PER_S = 16
_EDGE_BLOCKS = 11  # a switching transient has died away in this time
_LEAST_STEP_UV = 12.0
_TRANSIENT_OVER_EEG = 2.5
_SHIFT_OVER_EEG = 0.5
_RIPPLE_SHARE = 0.7  # 1 for a tone at half the sample rate, and 0.5 for white noise
_RIPPLE_UV = 6.0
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
        self._second = 0
        self._flat_s = 0
        self._excused_s = 0  # of the latest check
        # When each last happened.
        self._opened = self._suppressed = self._overloaded = -_REST_S

    def update(
        self, quality: Quality, off: bool, raw_uv: Floats, wide_uv: Floats, brain_uv2: float
    ) -> bool:
        """Whether this window is part of a check."""
        self._past.append(wide_uv)
        self._second += 1
        if quality in _OVERLOAD:
            self._overloaded = self._second
        if not off and brain_uv2 >= _FLAT_UV2:
            if self._flat_s > 1 and self._second - self._opened > self._longest_s + 1:
                self._suppressed = self._second
            self._flat_s = 0
            return False
        self._flat_s += 1
        if self._may_open() and (off or self._opens(raw_uv, brain_uv2)):
            self._opened, self._excused_s = self._second - self._flat_s, 0
        checking = self._second - self._opened <= self._longest_s
        self._excused_s += checking
        return checking

    def _may_open(self) -> bool:
        rest_s = _REST_S if self._excused_s >= _LEAST_CHECK_S else self._longest_s
        rested = self._second - self._opened > rest_s
        return rested and self._flat_s <= _OPENING_S and len(self._past) == _PAST_S

    def _opens(self, raw_uv: Floats, brain_uv2: float) -> bool:
        if _is_ripple(raw_uv) and not _is_hum(self._past[0]):
            return True
        if self._second - self._suppressed < _ALONE_S:
            # Amid burst suppression the other marks are too easily mimicked.
            return brain_uv2 < _LIFELESS_UV2 and _is_idling(raw_uv)
        if self._second - self._overloaded <= self._flat_s + 1 and brain_uv2 < _OVERLOADED_UV2:
            return True
        return _is_idling(raw_uv) or _follows_step(np.concatenate(self._past))


def _is_idling(uv: Floats) -> bool:
    """A converter flickering between a few counts, without the slow drift of a living scalp."""
    levels = np.unique(uv)
    if not 1 < len(levels) <= _IDLE_LEVELS:
        return False
    eighths = [part.mean() for part in np.array_split(uv, 8)]
    return bool(np.std(eighths) < _IDLE_DRIFT * np.diff(levels).min())


def _is_ripple(uv: Floats) -> bool:
    """A small buzz near half the sample rate."""
    return bool(uv.std() < _RIPPLE_UV and np.mean(np.diff(uv) ** 2) > 4 * _RIPPLE_SHARE * uv.var())


def _is_hum(wide_uv: Floats) -> bool:
    """Whether mains was already there: at low rates it too is near half the sample rate."""
    power = np.abs(np.fft.rfft((wide_uv - wide_uv.mean()) * np.hanning(len(wide_uv)))) ** 2
    return bool(max(power[50], power[60]) > 10 * np.median(power[42:58]))


def _follows_step(uv: Floats) -> bool:
    """Whether the flat end of this signal began with a jump that the EEG before it never made."""
    blocks = uv.reshape(-1, WIDE_RATE_HZ // _BLOCKS_PER_S)
    flat = slice(-_BLOCKS_PER_S // 2, None)
    level = blocks[flat].mean()
    away = np.abs(blocks - level).max(axis=1)
    loud = np.flatnonzero(away > 2 * away[flat].max() + 2)
    if len(loud) == 0 or loud[-1] < _EDGE_BLOCKS + _BLOCKS_PER_S:
        return False
    edge = loud[-1] + 1 - _EDGE_BLOCKS
    before = blocks[:edge]
    peak = np.abs(before - before.mean()).max()
    transient = away[edge:].max() > max(_TRANSIENT_OVER_EEG * peak, _LEAST_STEP_UV)
    shifted = abs(level - before.mean()) > max(_SHIFT_OVER_EEG * peak, _LEAST_STEP_UV)
    return bool(transient or shifted)
