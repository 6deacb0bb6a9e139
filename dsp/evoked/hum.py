"""Removes mains and all its harmonics, following the supply as it drifts."""

import numpy as np

from dsp.arrays import Complexes, Floats
from dsp.evoked.programmes import GRID_HZ, HIGHEST_HZ

# A second is folded into rows, so that each harmonic is a short wave times a turn for each row.
_ROWS, _COLUMNS = 50, 100
_TIMES_S = np.concatenate((np.arange(_COLUMNS), _COLUMNS * np.arange(_ROWS))) / GRID_HZ
_ROW_S = (np.arange(_ROWS) + 0.5) / _ROWS - 0.5
_SAMPLE_S = (np.arange(GRID_HZ) + 0.5) / GRID_HZ - 0.5
# Hann's window gives each harmonic's amplitude and, times the time, how fast its phase turns.
_TAPERS = (4 / GRID_HZ * np.cos(np.pi * _SAMPLE_S) ** 2 * _SAMPLE_S ** np.c_[0:2]).astype("f4")
_TAPER_VARIANCE_S2 = 1 / 12 - 1 / (2 * np.pi**2)
_TUNING_HARMONICS = np.arange(
    1, 8
)  # higher harmonics could mislead: their phase wraps within a second
_PROMINENCE = 12.0  # in power, over the median harmonic
_WIDEST_DRIFT_HZ = 1.0  # no grid strays further, so a larger estimate is noise
_MOST_RETUNINGS = 3
_TOLERANCE_HZ = 0.01


class MainsComb:
    """Fits and subtracts one steady wave for each harmonic, a second at a time."""

    def __init__(self, nominal_hz: int) -> None:
        self.nominal_hz = nominal_hz
        self._harmonics = int(HIGHEST_HZ // nominal_hz)
        self._turning = np.outer(2j * np.pi * _ROW_S, 1 + np.arange(self._harmonics)).astype("c8")
        self._tune(nominal_hz)

    def hum(self, uv: Floats) -> Floats:
        """The hum in one second of some channels, whose offsets are already off."""
        folded = (uv[:, None] * _TAPERS).reshape(-1, _COLUMNS)
        amplitudes, error_hz = self._fit(folded)
        for _ in range(_MOST_RETUNINGS):
            if abs(error_hz) <= _TOLERANCE_HZ:
                break
            self._tune(self._hz + error_hz)
            amplitudes, error_hz = self._fit(folded)
        # Even a small error must be made good: it repeats each second, and so can lock to clicks.
        turns = self._turns.conj() * (1 + error_hz * self._turning)
        rows = (amplitudes[:, None] * turns).view(np.float32).reshape(len(uv) * _ROWS, -1)
        return np.asarray((rows @ self._waves.T).reshape(uv.shape))

    def _fit(self, folded: Floats) -> tuple[Complexes, float]:
        """Each harmonic's amplitude, and how far off the tuning is."""
        parts = (folded @ self._waves).view(np.complex64).reshape(-1, 2, _ROWS, self._harmonics)
        parts *= self._turns
        sums = parts.sum(axis=2)
        error_hz = self._error_hz(sums[:, 0], sums[:, 1, : len(_TUNING_HARMONICS)])
        credible = abs(self._hz + error_hz - self.nominal_hz) <= _WIDEST_DRIFT_HZ
        return sums[:, 0], error_hz if credible else 0.0

    def _error_hz(self, amplitudes: Complexes, moments: Complexes) -> float:
        """From how fast the phases of the clear harmonics turn."""
        power = np.abs(amplitudes) ** 2
        floor = np.sort(power)[:, self._harmonics // 2, None]
        guides = amplitudes[:, : len(_TUNING_HARMONICS)] * _TUNING_HARMONICS
        guides[power[:, : len(_TUNING_HARMONICS)] <= _PROMINENCE * floor] = 0
        leverage = 2 * np.pi * _TAPER_VARIANCE_S2 * float(np.vdot(guides, guides).real)
        return float(np.vdot(guides, moments).imag) / leverage if leverage else 0.0

    def _tune(self, hz: float) -> None:
        self._hz = hz
        fundamental = np.exp(-2j * np.pi * hz * _TIMES_S).astype(np.complex64)
        table = fundamental[:, None].repeat(self._harmonics, axis=1).cumprod(axis=1)
        self._waves = table[:_COLUMNS].view(np.float32)
        self._turns = table[_COLUMNS:]
