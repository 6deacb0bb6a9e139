"""Removes mains and all its harmonics, following the supply as it drifts."""

import numpy as np

from dsp.arrays import Complexes, Floats
from dsp.evoked.programmes import GRID_HZ, HIGHEST_HZ

# A second is folded into rows, so that each harmonic is a short wave times a turn for each row.
_ROWS, _COLUMNS = 50, 100
_TIMES_S = np.concatenate((np.arange(_COLUMNS), _COLUMNS * np.arange(_ROWS))) / GRID_HZ
_ROW_S = (np.arange(_ROWS) + 0.5) / _ROWS - 0.5
_TAPER = (4 / GRID_HZ * np.sin(np.pi * (np.arange(GRID_HZ) + 0.5) / GRID_HZ) ** 2).astype("f4")
_TAPER_VARIANCE_S2 = 1 / 12 - 1 / (2 * np.pi**2)
_GUIDES = np.arange(1, 8)  # higher harmonics could mislead: their phase wraps within a second
_PROMINENCE = 16.0  # in power, over the median harmonic
_WIDEST_DRIFT_HZ = 1.0
_MOST_RETUNINGS = 3
_TOLERANCE_UV = 0.3


class MainsComb:
    """Fits and subtracts one steady wave for each harmonic, a second at a time."""

    def __init__(self, nominal_hz: int) -> None:
        self.nominal_hz = nominal_hz
        self._harmonics = int(HIGHEST_HZ // nominal_hz)
        self._tune(nominal_hz)

    def hum(self, uv: Floats) -> Floats:
        """The hum in one second of some channels, whose offsets are already off."""
        folded = (uv * _TAPER).reshape(-1, _COLUMNS)
        for retunings in range(_MOST_RETUNINGS, -1, -1):
            parts = (folded @ self._waves).view(np.complex64).reshape(len(uv), _ROWS, -1)
            parts *= self._turns
            amplitudes = parts.sum(axis=1)
            if not (retunings and self._follow(amplitudes, _ROW_S @ parts[..., : len(_GUIDES)])):
                break
        rows = (amplitudes[:, None] * self._turns.conj()).view(np.float32)
        return np.asarray((rows.reshape(len(folded), -1) @ self._waves.T).reshape(uv.shape))

    def _follow(self, amplitudes: Complexes, moments: Complexes) -> bool:
        """Retunes if the phases of the clear harmonics turn enough to leave hum behind."""
        power = np.abs(amplitudes) ** 2
        floor = np.sort(power)[:, self._harmonics // 2, None]
        power = power[:, : len(_GUIDES)]
        weights = _GUIDES * (power > _PROMINENCE * floor)
        leverage = float(np.vdot(weights * _GUIDES, power))
        turning = float(np.vdot(weights, (moments * amplitudes[:, : len(_GUIDES)].conj()).imag))
        error_hz = turning / (2 * np.pi * _TAPER_VARIANCE_S2 * leverage) if leverage else 0.0
        hz = self._hz + error_hz
        negligible = np.pi * abs(error_hz) * leverage**0.5 < _TOLERANCE_UV
        if negligible or abs(hz - self.nominal_hz) > _WIDEST_DRIFT_HZ:
            return False
        self._tune(hz)
        return True

    def _tune(self, hz: float) -> None:
        self._hz = hz
        fundamental = np.exp(-2j * np.pi * hz * _TIMES_S).astype(np.complex64)
        table = fundamental[:, None].repeat(self._harmonics, axis=1).cumprod(axis=1)
        self._waves = table[:_COLUMNS].view(np.float32)
        self._turns = table[_COLUMNS:]
