"""A depth index from 0 to 100 that imitates BIS.

A linear fit gives the depth of an anaesthetic. A network that recognises wakefulness draws that
towards the top of the scale, and the suppression ratio draws it towards the bottom.
"""

from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from math import tanh

import numpy as np

from dsp import network
from dsp.arrays import Floats
from dsp.settings import setting
from dsp.spectrum import band_weights, decibels
from dsp.suppression import Suppression

ANAESTHESIA, WAKEFULNESS = "anaesthesia.npz", "wakefulness.npz"
AWAKE = 95.0
# They stop short of 40 Hz, so that every rate from 100 samples/s gives the same levels.
EDGES_HZ = (0.8, 2, 4, 6, 8, 10, 12.5, 15, 18, 22, 26, 32, 39)
HISTORY_S, RECENT_S, LEAST_S = 60, 15, 12

_BANDS = band_weights(*pairwise(EDGES_HZ))
_BANDS /= _BANDS.sum(axis=0)
_SPINDLES = slice(4, 8)  # 8 to 18 Hz
_FRESH_S, _LEAST_FRESH_S = 30, 5
_SMOOTHING = 0.4
_ANAESTHESIA_RANGE = (20.0, 80.0)  # the operations hold nothing to fit beyond this
_ADEQUATE = 60.0

# Chances of being awake: from the first no index reassures, and from the second it rises.
_DOUBT, _RISE = 0.2, 0.35
# From the first ratio to the second, the index passes over to 50 - ratio / 2.
_HANDOVER_PERCENT = (10.0, 40.0)

_MUSCLE_DB = -10.0  # re 1 µV²/Hz in the top band
_MUSCLE_UNDER_SPINDLES_DB = 14.0


@dataclass(frozen=True, slots=True)
class DepthSettings:
    """The `depth_index`. It cannot rule out awareness."""

    enabled: bool = setting(True, "Whether to give a depth index")


@dataclass(frozen=True, slots=True)
class Depth:
    index: float
    muscle: bool  # whether muscle may be raising it


@dataclass(frozen=True, slots=True)
class _Estimate:
    """From the EEG that is not suppressed."""

    anaesthesia: float  # the depth, if the patient is not awake
    awake: float  # the chance that they are
    muscle: bool


def band_levels(density: Floats) -> Floats:
    """The mean density of each band, in dB re 1 µV²/Hz."""
    return decibels(density @ _BANDS)


def features(levels: Floats) -> Floats:
    """(..., HISTORY_S, bands), newest first, to (..., features).

    The recent lower quartile, and the minute's median and lower quartile: diathermy only adds, a
    few seconds at a time. Each is relative to the recent mean level, which comes last, so gain
    changes only that one.
    """
    recent = np.sort(levels[..., :RECENT_S, :], axis=-2)[..., RECENT_S // 4, :]
    minute = np.sort(levels, axis=-2)
    size = recent.sum(axis=-1, keepdims=True) / recent.shape[-1]
    shapes = [recent, minute[..., HISTORY_S // 2, :], minute[..., HISTORY_S // 4, :]]
    return np.concatenate([np.concatenate(shapes, axis=-1) - size, size], axis=-1)


class DepthIndex:
    """Follows one channel."""

    def __init__(self) -> None:
        self._anaesthesia = network.load("dsp.depth", ANAESTHESIA)
        self._wakefulness = network.load("dsp.depth", WAKEFULNESS)
        self._levels = np.zeros((HISTORY_S, len(EDGES_HZ) - 1))
        self._count = 0
        self._fresh: deque[bool] = deque(maxlen=_FRESH_S)
        self._active: _Estimate | None = None

    def update(self, levels: Floats | None, suppression: Suppression) -> Depth | None:
        """Takes the band levels of the newest segment, or None where that is not valid."""
        self._fresh.append(levels is not None)
        if not any(self._fresh):
            self._count, self._active = 0, None
        # A flat EEG leaves the amplifier's noise, whose spectrum is as level as a waking one.
        if levels is not None and not suppression.just_suppressed:
            self._add(levels)
        if suppression.ratio_percent is None or sum(self._fresh) < _LEAST_FRESH_S:
            return None
        return _combine(self._active, suppression.ratio_percent)

    def _add(self, levels: Floats) -> None:
        self._levels[1:] = self._levels[:-1]
        self._levels[0] = levels
        self._count += 1
        if self._count < LEAST_S:
            return
        history = self._levels
        if self._count < HISTORY_S:
            history = history[np.arange(HISTORY_S) % self._count]
        inputs = features(history)
        low, high = _ANAESTHESIA_RANGE
        depth = min(max(self._anaesthesia(inputs).item(), low), high)
        awake = (1 + tanh(self._wakefulness(inputs).item() / 2)) / 2  # the logistic function
        if last := self._active:
            depth = last.anaesthesia + _SMOOTHING * (depth - last.anaesthesia)
            awake = last.awake + _SMOOTHING * (awake - last.awake)
        self._active = _Estimate(depth, awake, _has_muscle(inputs.tolist()))


def _has_muscle(inputs: list[float]) -> bool:
    """The top band is loud, and too near the anaesthetic's spindles to be their tail."""
    top_db, spindles = inputs[len(EDGES_HZ) - 2], inputs[_SPINDLES]
    near = sum(spindles) / len(spindles) - top_db < _MUSCLE_UNDER_SPINDLES_DB
    return near and top_db + inputs[-1] > _MUSCLE_DB


def _combine(active: _Estimate | None, ratio_percent: float) -> Depth | None:
    """Where the parts disagree there is no index: their mean would pass for a sound anaesthetic."""
    bottom, suppressed = 50 - ratio_percent / 2, _ramp(ratio_percent, *_HANDOVER_PERCENT)
    if suppressed == 1:
        return Depth(bottom, muscle=False)
    if active is None:
        return None
    index = active.anaesthesia + _ramp(active.awake, _RISE, 1) * (AWAKE - active.anaesthesia)
    index += suppressed * (bottom - index)
    # A noisy suppression is as level as a waking EEG, and would invite more anaesthetic.
    disagree = active.awake > _DOUBT and (index <= _ADEQUATE or suppressed > 0)
    return None if disagree else Depth(index, active.muscle)


def _ramp(value: float, start: float, end: float) -> float:
    return min(max((value - start) / (end - start), 0), 1)
