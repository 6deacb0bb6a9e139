"""The EEG as overlapping half seconds, each with its power in a few bands.

A frame is measured by itself, so unlike a filter's output it does not ring after a burst.
"""

import numpy as np

from dsp.arrays import Floats
from dsp.window import EEG_RATE_HZ

SLOTS_PER_S = 16  # a frame starts in every slot
SLOT = EEG_RATE_HZ // SLOTS_PER_S
FRAME_SLOTS = SLOTS_PER_S // 2
_FRAME = FRAME_SLOTS * SLOT

# The columns of a frame's powers.
TOTAL, FAST, MUSCLE = 0, 1, 2
SHAPE = slice(3, 7)  # for each hertz, in four rising bands
COLUMNS = 7

_HZ = np.arange(48)  # over half a second, the k-th cosine is k Hz
_SLOPE_WEIGHT, _BEND_WEIGHT = 1 / 20, 1 / 4  # drift hardly counts, but a large delta wave does


def _basis() -> Floats:
    """Level, slope and bend, then cosines; scaled so that squared coefficients are µV²."""
    along = (np.arange(_FRAME) + 0.5) / _FRAME
    shapes = np.cos(np.pi * np.outer(along, _HZ))
    shapes[:, 1], shapes[:, 2] = along, along**2
    return np.asarray(np.linalg.qr(shapes)[0] / np.sqrt(_FRAME))


def _weights() -> Floats:
    def band(low_hz: int, high_hz: int) -> Floats:
        return ((low_hz <= _HZ) & (high_hz >= _HZ)).astype(np.float64)

    total = band(3, 30)
    total[1], total[2] = _SLOPE_WEIGHT, _BEND_WEIGHT
    shape = [band(3, 6), band(7, 13), band(14, 21), band(22, 30)]
    return np.column_stack([total, band(7, 30), band(31, 47), *(b / b.sum() for b in shape)])


_BASIS, _WEIGHTS = _basis(), _weights()
_SAMPLES = SLOT * np.arange(SLOTS_PER_S)[:, None] + np.arange(_FRAME)


class Framer:
    """Cuts the frames that end in each new second."""

    def __init__(self, channels: int) -> None:
        self._uv = np.full((channels, _FRAME - SLOT + EEG_RATE_HZ), np.nan)

    def update(self, uv: Floats) -> Floats:
        """Returns (channels, SLOTS_PER_S, samples)."""
        self._uv = np.concatenate([self._uv[:, EEG_RATE_HZ:], uv], axis=1)
        return self._uv.take(_SAMPLES, axis=1)


def powers_uv2(frames: Floats) -> Floats:
    """(channels, SLOTS_PER_S, COLUMNS); NaN for a frame that touches unusable signal."""
    return np.asarray((frames @ _BASIS) ** 2 @ _WEIGHTS)
