"""Another monitor's sensor check, which looks like suppression for about ten seconds."""

from collections import deque

import numpy as np

from dsp.arrays import Floats
from dsp.conditioning.interference import Levels
from dsp.conditioning.resampling import WIDE_RATE_HZ

_FLAT_UV2 = 1.2**2
_REST_S = 120  # checks come minutes apart, and suppressions do not
_PAST_S = 6
_BLOCKS_PER_S = 16
_EDGE_BLOCKS = 11  # a switching transient has died away in this time
_LEAST_STEP_UV = 12.0
_TRANSIENT_OVER_EEG = 2.0
_SHIFT_OVER_EEG = 0.5
_RIPPLE_SHARE = 0.7  # of the power at half the sample rate; white noise has 0.5 by this measure
_RIPPLE_UV = 6.0
_FEW_LEVELS = 3


class SensorCheck:
    """Follows one channel. A flat stretch is a check if it bears the marks of switching.

    It is excused only for so long, and only once in a while, so a mistake delays an alarm by one
    flat stretch and no more.
    """

    def __init__(self, longest_s: int) -> None:
        self._longest_s = longest_s
        self._past: deque[Floats] = deque(maxlen=_PAST_S)
        self._since_s = _REST_S  # since the last check began
        self._flat_s = 0

    def update(self, raw_uv: Floats, wide_uv: Floats, levels: Levels, silent: bool) -> bool:
        """Whether this window is part of a check. `silent` is for one that is stuck or dead."""
        self._past.append(wide_uv)
        self._since_s += 1
        self._flat_s = self._flat_s + 1 if silent or levels.brain < _FLAT_UV2 else 0
        if not self._flat_s:
            return False
        if self._since_s > _REST_S and self._flat_s <= 3 and self._opens(raw_uv, silent):
            self._since_s = self._flat_s
        return self._since_s <= self._longest_s

    def _opens(self, raw_uv: Floats, silent: bool) -> bool:
        if len(self._past) < _PAST_S:
            return False
        return silent or _is_ripple(raw_uv) or _follows_step(np.concatenate(self._past))


def _is_ripple(uv: Floats) -> bool:
    """A small buzz near half the sample rate, or a converter idling between a few counts."""
    if uv.std() > _RIPPLE_UV:
        return False
    buzzing = np.mean(np.diff(uv) ** 2) > 4 * _RIPPLE_SHARE * uv.var()
    return bool(buzzing)


def _follows_step(uv: Floats) -> bool:
    """Whether the flat end of this signal began with a jump that the EEG before it never made."""
    blocks = uv.reshape(-1, WIDE_RATE_HZ // _BLOCKS_PER_S)
    level = blocks[-_BLOCKS_PER_S // 2 :].mean()
    away = np.abs(blocks - level).max(axis=1)
    loud = np.flatnonzero(away > 2 * away[-_BLOCKS_PER_S // 2 :].max() + 2)
    if len(loud) == 0 or loud[-1] < _EDGE_BLOCKS + _BLOCKS_PER_S:
        return False
    edge = loud[-1] + 1 - _EDGE_BLOCKS
    before = blocks[:edge]
    peak = np.abs(before - before.mean()).max()
    transient = away[edge:].max() > max(_TRANSIENT_OVER_EEG * peak, _LEAST_STEP_UV)
    return bool(
        transient or abs(level - before.mean()) > max(_SHIFT_OVER_EEG * peak, _LEAST_STEP_UV)
    )
