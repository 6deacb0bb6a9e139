"""A depth index from 0 to 100 that imitates BIS.

A linear fit gives the depth of an anaesthetic. A network that recognises wakefulness draws that
towards the top of the scale, and the suppression ratio draws it towards the bottom.
"""

from bisect import bisect_right
from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from math import inf, isnan
from statistics import median

import numpy as np
from scipy.special import expit

from dsp import network
from dsp.arrays import Floats
from dsp.settings import setting
from dsp.spectrum import band_weights, decibels
from dsp.window import BrainActivity

ANAESTHESIA, WAKEFULNESS = "anaesthesia.npz", "wakefulness.npz"
AWAKE = 95.0
# They stop short of 40 Hz, so that every rate from 100 samples/s gives the same levels.
EDGES_HZ = (0.8, 2, 4, 6, 8, 10, 12.5, 15, 18, 22, 26, 32, 39)
HISTORY_S, RECENT_S, LEAST_S = 60, 15, 12

_BANDS = band_weights(*pairwise(EDGES_HZ))
_BANDS /= _BANDS.sum(axis=0)
_SPINDLES = slice(4, 8)  # 8 to 18 Hz
_LEAST_FRESH_S = 5  # of the last RECENT_S seconds must be usable
_RECENT_AGE_S, _HISTORY_AGE_S = 30, 120  # older seconds no longer count as recent, or at all
_SMOOTHING_SHARE = 0.4  # of each new estimate: a time constant of about 2 s
_ANAESTHESIA_RANGE = (20.0, 80.0)  # the operations hold nothing to fit beyond this
_LOWEST_ADEQUATE, _HIGHEST_ADEQUATE = 40.0, 60.0

# Probabilities that the patient is awake.
_WITHHOLD_PROBABILITY = 0.2  # from here, an index of 60 or less is withheld
_RISE_PROBABILITY = 0.35  # from here, the index rises towards AWAKE
_AWAKE_PROBABILITY = 0.8  # from here, the patient seems awake
_WITHHOLD_S = 20  # after the patient last seemed awake; a calm moment is not an anaesthetic
_LEAST_LEVEL_UV = 1.15  # from 4 to 13 Hz: over a flat EEG with noise, and under a quiet forehead
_LEVEL_S = 5
_QUIET_UV = 1.0  # the same for a single second
# An arrest takes about 20 s to flatten the EEG, and the patient may gasp meanwhile. A patient who
# wakes from an anaesthetic keeps a level of 2.7 µV.
_COLLAPSE_S, _COLLAPSED_SHARE, _COLLAPSED_UV = 30, 0.4, 2.7
# Above the second ratio the index is 50 - ratio / 2. Between the two it is a blend of that and the
# spectral value.
_HANDOVER_PERCENT = (10.0, 40.0)

_MUSCLE_DB = -10.0  # re 1 µV²/Hz in the top band
_MUSCLE_UNDER_SPINDLES_DB = 14.0  # an anaesthetised EEG falls further than this to its top band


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
        self._now_s = 0
        self._seconds: deque[int] = deque(maxlen=HISTORY_S)  # of the levels, oldest first
        self._levels = np.zeros((HISTORY_S, len(EDGES_HZ) - 1))  # newest first
        self._fresh: deque[bool] = deque(maxlen=RECENT_S)
        self._sizes_uv: deque[float] = deque(maxlen=_COLLAPSE_S)
        self._awake_at_s = -inf
        self._active: _Estimate | None = None

    def update(
        self, levels: Floats | None, brain: BrainActivity, ratio_percent: float | None
    ) -> Depth | None:
        """Takes the band levels of the newest segment, or None where that is not valid."""
        self._now_s += 1
        self._fresh.append(levels is not None)
        if not isnan(brain.level_uv):
            self._sizes_uv.append(brain.level_uv)
        # A flat EEG leaves the amplifier's noise, whose spectrum is as level as a waking one.
        if levels is not None and not brain.is_quiet:
            self._add(levels)
        if ratio_percent is None or sum(self._fresh) < _LEAST_FRESH_S:
            return None
        if depth := suppressed_depth(ratio_percent):
            return depth
        if self._active is None or self._count_within(_RECENT_AGE_S) < _LEAST_FRESH_S:
            return None
        may_be_awake = self._now_s - self._awake_at_s < _WITHHOLD_S
        depth = _combine(self._active, ratio_percent, may_be_awake)
        return depth if depth and depth.index < self._highest_believed(brain) else None

    def _highest_believed(self, brain: BrainActivity) -> float:
        """Noise over a flat EEG has a waking spectrum, so a light index needs EEG to be seen."""
        sizes_uv = list(self._sizes_uv) or [0.0]
        lately_uv = median(sizes_uv[-_LEVEL_S:])
        if brain.seems_flat or lately_uv < _LEAST_LEVEL_UV:
            return _LOWEST_ADEQUATE
        collapsed_uv = min(_COLLAPSED_SHARE * median(sizes_uv), _COLLAPSED_UV)
        is_flattening = min(lately_uv, brain.level_uv) < max(collapsed_uv, _QUIET_UV)
        return _HIGHEST_ADEQUATE if brain.may_be_suppressed or is_flattening else inf

    def _add(self, levels: Floats) -> None:
        self._levels = np.vstack([levels, self._levels[:-1]])
        self._seconds.append(self._now_s)
        known, recent = self._count_within(_HISTORY_AGE_S), self._count_within(_RECENT_AGE_S)
        if known < LEAST_S or recent < _LEAST_FRESH_S:
            self._active = None
            return
        # Where seconds are lacking, those that there are repeat.
        rows = np.arange(HISTORY_S) % known
        rows[:RECENT_S] %= recent
        self._estimate(features(self._levels[rows]))

    def _count_within(self, age_s: int) -> int:
        return len(self._seconds) - bisect_right(self._seconds, self._now_s - age_s)

    def _estimate(self, inputs: Floats) -> None:
        low, high = _ANAESTHESIA_RANGE
        depth = min(max(self._anaesthesia(inputs).item(), low), high)
        awake = float(expit(self._wakefulness(inputs).item()))
        if last := self._active:
            depth = last.anaesthesia + _SMOOTHING_SHARE * (depth - last.anaesthesia)
            awake = last.awake + _SMOOTHING_SHARE * (awake - last.awake)
        self._active = _Estimate(depth, awake, _has_muscle(inputs))
        if awake > _AWAKE_PROBABILITY:
            self._awake_at_s = self._now_s


def suppressed_depth(ratio_percent: float | None) -> Depth | None:
    """The index where the ratio alone gives it, as it can from any source."""
    if ratio_percent is None or ratio_percent < _HANDOVER_PERCENT[1]:
        return None
    return Depth(50 - ratio_percent / 2, muscle=False)


def _has_muscle(inputs: Floats) -> bool:
    """The top band is loud, and too near the anaesthetic's spindles to be their tail."""
    top_db, spindles = inputs[len(EDGES_HZ) - 2], inputs[_SPINDLES]
    near = spindles.mean() - top_db < _MUSCLE_UNDER_SPINDLES_DB
    return bool(near and top_db + inputs[-1] > _MUSCLE_DB)


def _combine(active: _Estimate, ratio_percent: float, may_be_awake: bool) -> Depth | None:
    """Where the parts disagree there is no index: their mean would pass for a sound anaesthetic."""
    bottom, suppressed = 50 - ratio_percent / 2, _ramp(ratio_percent, *_HANDOVER_PERCENT)
    index = active.anaesthesia + _ramp(active.awake, _RISE_PROBABILITY, 1) * (
        AWAKE - active.anaesthesia
    )
    index += suppressed * (bottom - index)
    # A noisy suppression is as level as a waking EEG, and would invite more anaesthetic.
    in_doubt = may_be_awake or active.awake > _WITHHOLD_PROBABILITY
    disagree = in_doubt and (index <= _HIGHEST_ADEQUATE or suppressed > 0)
    return None if disagree else Depth(index, active.muscle)


def _ramp(value: float, start: float, end: float) -> float:
    return min(max((value - start) / (end - start), 0), 1)
