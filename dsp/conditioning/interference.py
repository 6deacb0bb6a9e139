"""What rides on the EEG: mains, muscle and diathermy, from one spectrum of the wide band."""

from dataclasses import dataclass
from math import log, nan, sqrt

import numpy as np

from dsp.arrays import Floats
from dsp.conditioning.resampling import WIDE_RATE_HZ
from dsp.conditioning.settings import SignalSettings
from dsp.window import Quality

_HZ = np.arange(WIDE_RATE_HZ // 2 + 1)
_TAPER = np.hanning(WIDE_RATE_HZ + 1)[:-1]
_MUSCLE_WIDTH_HZ = 41  # 70 to 110 Hz, to which any narrower band is scaled
_LEAST_MUSCLE_BINS = 15  # with fewer above 70 Hz, 30 to 46 Hz stands in
_BRAIN_BINS = slice(2, 21)
_TINY_DENSITY = 1e-12
_MUSCLE_OVER_BRAIN = 2.5  # in density; a burst of EEG is loud too, but falls with frequency
_DIATHERMY_OVER_BRAIN = 0.3  # in density; diathermy is nearly white, and movement is slow
_MOST_TOTAL_OVER_WIDE_BAND = 20.0  # all the power, to what lies within the wide band


@dataclass(frozen=True, slots=True)
class Levels:
    """Powers in one window of one channel, in µV²."""

    muscle: float  # as if over 70 to 110 Hz, from whatever band the rate allows
    mains: float  # at 50 and 60 Hz
    density: Floats  # for each hertz


def _band(low_hz: float, high_hz: float) -> Floats:
    return ((low_hz <= _HZ) & (high_hz >= _HZ)).astype(np.float64)


class InterferenceCheck:
    """Measures all channels at once, and judges each."""

    def __init__(self, settings: SignalSettings, rate_hz: float) -> None:
        self._settings = settings
        muscle = _band(70, min(110, 0.45 * rate_hz)) * (1 - _band(98, 102))  # less twice 50 Hz
        self._sees_muscle_band = muscle.sum() >= _LEAST_MUSCLE_BINS
        if not self._sees_muscle_band:
            muscle = _band(30, 46)
        self._muscle_bins = muscle.astype(bool)
        muscle *= _MUSCLE_WIDTH_HZ / muscle.sum()
        self._bands = np.column_stack([muscle, _band(49, 51) + _band(59, 61)])
        self._taper = _TAPER * sqrt(2 / WIDE_RATE_HZ / (_TAPER @ _TAPER))

    def measure(self, wide_uv: Floats) -> list[Levels]:
        centred = wide_uv - wide_uv.sum(axis=1, keepdims=True) / WIDE_RATE_HZ
        density = np.abs(np.fft.rfft(centred * self._taper)) ** 2
        powers = (density @ self._bands).tolist()
        return [
            Levels(muscle, mains, row) for (muscle, mains), row in zip(powers, density, strict=True)
        ]

    def muscle_uv(self, levels: Levels) -> float:
        return sqrt(levels.muscle) if self._sees_muscle_band else nan

    def judge(self, levels: Levels, variance_uv2: float, span_uv: float) -> Quality:
        """`variance_uv2` is that of the raw samples, and `span_uv` that of the clean EEG."""
        limits = self._settings
        if 2 * levels.mains > limits.mains_uv**2:
            return Quality.MAINS
        noise = self._noise_over_brain(levels)
        if self._is_diathermy(levels, variance_uv2 - levels.mains, noise):
            return Quality.DIATHERMY
        if span_uv > limits.movement_uv:
            return Quality.MOVEMENT
        return Quality.MUSCLE if noise > _MUSCLE_OVER_BRAIN else Quality.GOOD

    def _is_diathermy(self, levels: Levels, power: float, noise: float) -> bool:
        """Very loud, and either spread over the whole band or nearly all above it."""
        if power <= self._settings.diathermy_uv**2:
            return False
        return (
            noise > _DIATHERMY_OVER_BRAIN
            or power > _MOST_TOTAL_OVER_WIDE_BAND * levels.density.sum()
        )

    def _noise_over_brain(self, levels: Levels) -> float:
        """In density; 0 while the muscle band is within its limit. Medians ignore pure tones."""
        limit = self._settings.muscle_uv**2
        if levels.muscle <= limit:
            return 0.0
        noise = float(np.median(levels.density[self._muscle_bins]))
        if noise * _MUSCLE_WIDTH_HZ / log(2) <= limit:
            return 0.0
        return noise / max(float(np.median(levels.density[_BRAIN_BINS])), _TINY_DENSITY)
