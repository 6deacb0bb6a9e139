"""What the last two minutes of a channel say about a quiet moment in it."""

from collections import deque
from math import hypot, nan
from statistics import median

import numpy as np

from dsp.arrays import Floats
from dsp.suppression.level import HALVES, Densities, Second
from dsp.suppression.quiet import drift_over_noise
from dsp.window import EIGHTHS

BURST_UV = 1.6  # the level that 95 % of real suppressions stay under

_BACKGROUND_S, _BACKGROUND_QUANTILE = 120, 0.9
_CLEAN_BETA_OVER_MUSCLE = 3.0  # in density: about 6 under anaesthesia, and under 2.5 awake
_SURROUND_S, _SURROUND_QUANTILE = 60, 0.85
_MUSCLE_IN_SPINDLES = 0.5  # its density there, as a share of that from 21 to 40 Hz
_LEVEL_BAND_HZ = 9  # the width of 4 to 13 Hz
_SPIKES_S = 7
_USUAL_SPIKE_LEAK, _MOST_BEATS_UV = 0.06, 1.0

_LATELY_S, _LEAST_FLAT_S = 30, 15  # longer than waking eyes wander without a pause
_FLAT_UV = 1.05  # a median level: 0.7 in most suppressions, and 1.15 in the quietest foreheads
_STEADY_DRIFT_QUANTILE = 0.25  # a silent scalp drifts all the time, and waking eyes now and then
_SOME_DRIFT, _SURE_DRIFT = 2.5, 6.0  # over the noise. The quietest foreheads have about 1
_DIPS_CONTRAST, _BURSTS_CONTRAST = 2.5, 6.0  # of the surround over small seconds, in density
# In density: 0.3 to 0.8 in quiet waking foreheads. A bare flat EEG has 0.1, and one under muscle 3.
_FOREHEAD_MUSCLE_OVER_MIDDLE = (0.2, 1.5)
_TINY_DENSITY = 1e-12
_MOST_DRIFT_DENSITY = 6.0  # µV²/Hz from 1 to 3 Hz, which 95 % of real suppressions stay under
_LEAST_SMALL_S = 3
# Small seconds, as shares of the last 30: enough to withhold a light index; to be dips between
# bursts; and to be one flat EEG, of which noise or artefact lifts the rest.
_SMALL_SHARE, _DIPS_SHARE, _FLAT_SHARE = 0.2, 0.35, 0.85


class Context:
    """A *small* second is one whose level is under that of a burst."""

    def __init__(self) -> None:
        self._levels_uv = np.full(_SURROUND_S * EIGHTHS, nan)
        self._clean_uv = np.full(_BACKGROUND_S * EIGHTHS, nan)
        self._spindles: deque[float] = deque(maxlen=_SURROUND_S * HALVES)
        self._small: deque[Densities | None] = deque(maxlen=_LATELY_S * HALVES)  # None if not
        self._spikes_uv: deque[float] = deque([0.0] * _SPIKES_S, maxlen=_SPIKES_S)
        self.background_uv = 0.0  # the size of its clean EEG, or of its bursts
        self.seems_flat = False  # small for nearly all the time, with a silent scalp's spectrum
        self.may_be_suppressed = False  # the same, but only now or for part of the time
        self.is_nearly_flat = False  # the same at a higher level, or often between bursts
        self.noise_uv = 0.0  # what noise or muscle adds to the level between its bursts

    @property
    def surround_uv(self) -> float:
        """The size of what lies around its quiet moments, clean or not."""
        return _quantile(self._levels_uv, _SURROUND_QUANTILE)

    @property
    def spindle(self) -> float:
        """The same as a density from 9 to 18 Hz, less what muscle may have added there."""
        return _quantile(np.array(self._spindles), _SURROUND_QUANTILE)

    @property
    def beats_uv(self) -> float:
        """What heartbeats add to the level; 0 unless most seconds show them."""
        return min(_USUAL_SPIKE_LEAK * median(self._spikes_uv), _MOST_BEATS_UV)

    def update(self, second: Second) -> None:
        spectra = [each for each in second.spectra if each]
        levels_uv = np.array(second.levels_uv)
        self._levels_uv = np.concatenate([self._levels_uv[EIGHTHS:], levels_uv])
        self._spindles.extend(each.spindle - _MUSCLE_IN_SPINDLES * each.muscle for each in spectra)
        is_small = second.level_uv < hypot(BURST_UV, self.beats_uv)
        self._small.extend(each if is_small else None for each in spectra)
        self._spikes_uv.append(second.spikes_uv)
        # Blinks and muscle would raise the limit of a waking patient, so they count as nothing.
        beta, muscle = sum(each.beta for each in spectra), sum(each.muscle for each in spectra)
        is_clean = beta >= _CLEAN_BETA_OVER_MUSCLE * muscle
        self._clean_uv = np.concatenate([self._clean_uv[EIGHTHS:], levels_uv * is_clean])
        self.background_uv = _quantile(self._clean_uv, _BACKGROUND_QUANTILE)
        self._judge_small_seconds()

    def _judge_small_seconds(self) -> None:
        small = [each for each in self._small if each]
        self.seems_flat = self.may_be_suppressed = self.is_nearly_flat = False
        self.noise_uv = 0.0
        if len(small) < _LEAST_SMALL_S * HALVES:
            return
        drift = drift_over_noise(small, _STEADY_DRIFT_QUANTILE)
        if drift <= _SOME_DRIFT:
            return
        share, last = len(small) / len(self._small), list(self._small)[-_LEAST_SMALL_S * HALVES :]
        self.may_be_suppressed = share >= _SMALL_SHARE or all(last)
        stays_small = (
            share >= _FLAT_SHARE
            and len(small) >= _LEAST_FLAT_S * HALVES
            and median(each.slow for each in small) < _MOST_DRIFT_DENSITY
        )
        level_uv = _quantile(self._levels_uv[-_LATELY_S * EIGHTHS :], 0.5)
        is_low = level_uv < hypot(_FLAT_UV, self.beats_uv)
        self.seems_flat = stays_small and is_low and drift > _SURE_DRIFT
        contrast = self.spindle / max(median(each.spindle for each in small), _TINY_DENSITY)
        has_dips = share >= _DIPS_SHARE and contrast >= _DIPS_CONTRAST
        self.is_nearly_flat = has_dips or (stays_small and not _is_like_a_forehead(small))
        if contrast >= _BURSTS_CONTRAST:
            noise = median(min(each.beta, each.muscle) for each in small)
            self.noise_uv = (_LEVEL_BAND_HZ * noise) ** 0.5


def _is_like_a_forehead(spectra: list[Densities]) -> bool:
    low, high = _FOREHEAD_MUSCLE_OVER_MIDDLE
    middle = median(each.middle for each in spectra)
    return low * middle < median(each.muscle for each in spectra) < high * middle


def _quantile(values: Floats, quantile: float) -> float:
    """Of those that are known, or 0 if none is."""
    known = np.sort(values[np.isfinite(values)])
    return float(known[int(quantile * len(known))]) if len(known) else 0.0
