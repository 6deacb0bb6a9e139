"""Another monitor's sensor check, which looks like suppression for about ten seconds."""

from collections import deque

import numpy as np

from dsp.arrays import Floats
from dsp.conditioning.resampling import WIDE_RATE_HZ
from dsp.window import Quality

_FLAT_UV2 = 1.2**2
_LIFELESS_UV2 = 0.45**2
_REST_S = 120  # checks come minutes apart, and suppressions do not
_ALONE_S = 30
_OPENING_S = 3
_PAST_S = 6
_BLOCKS_PER_S = 16
_EDGE_BLOCKS = 11  # a switching transient has died away in this time
_LEAST_STEP_UV = 12.0
_TRANSIENT_OVER_EEG = 2.0
_SHIFT_OVER_EEG = 0.5
_RIPPLE_SHARE = 0.7  # 1 for a tone at half the sample rate, and 0.5 for white noise
_RIPPLE_UV = 6.0
_IDLE_LEVELS = 3
_OVERLOAD = (Quality.CLIPPED, Quality.DIATHERMY)


class SensorCheck:
    """Follows one channel. A flat stretch is a check if it bears the marks of switching.

    It is excused only for so long, and only once in a while, so a mistake delays an alarm by one
    flat stretch and no more.
    """

    def __init__(self, longest_s: int) -> None:
        self._longest_s = longest_s
        self._past: deque[Floats] = deque(maxlen=_PAST_S)
        self._since_check_s = _REST_S  # since it began
        self._since_flat_s = _ALONE_S  # since the last flat stretch that was no check
        self._since_overload_s = _OPENING_S
        self._flat_s = 0

    def update(
        self, quality: Quality, off: bool, raw_uv: Floats, wide_uv: Floats, brain_uv2: float
    ) -> bool:
        """Whether this window is part of a check."""
        self._past.append(wide_uv)
        self._since_check_s += 1
        self._since_overload_s = 0 if quality in _OVERLOAD else self._since_overload_s + 1
        if not off and brain_uv2 >= _FLAT_UV2:
            suppressed = self._flat_s > 1 and self._since_check_s > self._longest_s + 1
            self._since_flat_s = 0 if suppressed else self._since_flat_s + 1
            self._flat_s = 0
            return False
        self._flat_s += 1
        may_open = self._since_check_s > _REST_S and self._flat_s <= _OPENING_S
        if may_open and len(self._past) == _PAST_S and (off or self._opens(raw_uv, brain_uv2)):
            self._since_check_s = self._flat_s
        return self._since_check_s <= self._longest_s

    def _opens(self, raw_uv: Floats, brain_uv2: float) -> bool:
        if _is_ripple(raw_uv) and not _is_hum(self._past[0]):
            return True
        if self._since_flat_s < _ALONE_S:
            return False  # amid burst suppression, the other marks are too easily mimicked
        idle = self._since_overload_s <= 2 or len(np.unique(raw_uv)) <= _IDLE_LEVELS
        return (idle and brain_uv2 < _LIFELESS_UV2) or _follows_step(np.concatenate(self._past))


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
