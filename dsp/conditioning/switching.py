"""The marks that switching an amplifier's input leaves, however the signal was resampled since."""

import numpy as np

from dsp.arrays import Floats
from dsp.conditioning.resampling import WIDE_RATE_HZ
from dsp.window import EEG_RATE_HZ

_SMOOTHING = np.kaiser(25, 7) / np.kaiser(25, 7).sum()  # leaves 0.2 % of mains, and never rings

_BLOCKS_PER_S = 16
_EDGE_BLOCKS = 11  # a switching transient has died away in this time
_LEAST_STEP_UV = 12.0
_TRANSIENT_OVER_EEG = 2.5
_SHIFT_OVER_EEG = 0.5

_DECAY_S = 0.072  # a high-pass near 2 Hz; behind one at 1 Hz or less, a burst ends more slowly
_RECENT_S = 3
_TAIL = 3 * EEG_RATE_HZ // 8
_JUMP = EEG_RATE_HZ // 4  # how long before its tail the jump may come
_CLEAN_TAIL = 40.0  # its height over the RMS of what it leaves unexplained
_MOST_CREDIT = 3.0  # that a steep jump earns for a tail that is less clean
_LIVING_SLOPE_UV = 0.4  # a sample; a heartbeat in a flat EEG has a tail too, but no EEG before
_DECAY = np.exp(-np.arange(_TAIL) / EEG_RATE_HZ / _DECAY_S)
_DECAY -= _DECAY.mean()
_MEAN = np.full(_TAIL, 1 / _TAIL)


def was_switched(wide_uv: Floats, leniently: bool) -> bool:
    """Whether the flat end of this signal, a second or so, began with switching.

    Leniently, a step will do, and the mark may be older: a noisy check is slow to look flat.
    """
    uv = np.convolve(wide_uv - wide_uv[-1], _SMOOTHING, "valid")[:: WIDE_RATE_HZ // EEG_RATE_HZ]
    if leniently:
        return _follows_decay(uv) or _follows_step(uv)
    return _follows_decay(uv[-_RECENT_S * EEG_RATE_HZ - _JUMP - _TAIL :])


def _follows_decay(uv: Floats) -> bool:
    """Whether the signal settles as a filter does once its input is cut. Size does not matter."""
    cleanness, slopes = _cleanness(uv), np.abs(np.diff(uv))
    earliest = EEG_RATE_HZ + _JUMP
    for start in earliest + np.flatnonzero(cleanness[earliest:] > _CLEAN_TAIL / _MOST_CREDIT):
        jump = slopes[start - _JUMP : start].max()
        before = np.sort(slopes[start - earliest : start - _JUMP])
        usual, steepest = before[len(before) // 2], before[-1]
        if usual > _LIVING_SLOPE_UV and cleanness[start] * max(jump / steepest, 1) > _CLEAN_TAIL:
            return True
    return False


def _cleanness(uv: Floats) -> Floats:
    """Of an exponential tail on a constant level, fitted from each sample onwards."""
    height = np.correlate(uv, _DECAY) / (_DECAY @ _DECAY)
    variance = np.correlate(uv**2, _MEAN) - np.correlate(uv, _MEAN) ** 2
    unexplained = variance - height**2 * (_DECAY @ _DECAY / _TAIL)
    return np.asarray(np.abs(height) / np.sqrt(np.maximum(unexplained, 1e-6)))


def _follows_step(uv: Floats) -> bool:
    """Whether there was a jump that the EEG before it never made."""
    block = EEG_RATE_HZ // _BLOCKS_PER_S
    blocks = uv[len(uv) % block :].reshape(-1, block)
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
