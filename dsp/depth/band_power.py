"""Absolute alpha and delta power, from steep linear filters."""

from functools import cache

import numpy as np
from scipy.signal import sosfilt

from dsp.arrays import Bools, Floats
from dsp.depth import elliptic
from dsp.depth.autoregressive import ALPHA_HZ, DELTA_HZ
from dsp.depth.sums import RecentSums
from dsp.window import EEG_RATE_HZ

_STOP_DB = 40.0
_SETTLING_S = 2  # a steep filter that starts from rest reads low for this long
_FEWEST_S = 3


class BandPowers:
    """Mean power in each band over the valid seconds of the recent past."""

    def __init__(self, seconds: int, channels: int) -> None:
        self._step = _one_window_step()
        self._work = np.zeros((2, channels, self._step.shape[1]))
        self._unbroken_s = np.zeros(channels, dtype=np.int64)
        self._sums = RecentSums(seconds, channels, terms=2)

    def update(self, uv: Floats, valid: Bools) -> list[tuple[float, float] | None]:
        """For each channel, alpha and delta power in µV²."""
        self._work[:, :, :EEG_RATE_HZ] = uv
        self._work[:, ~valid] = 0.0  # or an artefact would ring on into the valid signal
        self._work = self._work @ self._step
        filtered = self._work[:, :, :EEG_RATE_HZ]
        powers = np.einsum("bcn,bcn->cb", filtered, filtered) / EEG_RATE_HZ
        self._unbroken_s = (self._unbroken_s + 1) * valid
        totals = self._sums.update(powers, self._unbroken_s > _SETTLING_S)
        return [(alpha / s, delta / s) if s >= _FEWEST_S else None for s, alpha, delta in totals]


@cache
def _one_window_step() -> Floats:
    """For each band, the matrix that takes [window, filter state] to [output, next state].

    One product with it does the work of two `sosfilt` calls, in a fifth of their time.
    """
    alpha = elliptic.band_pass(ALPHA_HZ, (0.5, 0.5), _STOP_DB, EEG_RATE_HZ)
    delta = elliptic.band_pass(DELTA_HZ, (0.2, 0.5), _STOP_DB, EEG_RATE_HZ)
    count = max(len(alpha), len(delta))
    return np.array([_as_matrix(sections, count) for sections in (alpha, delta)])


def _as_matrix(sections: Floats, count: int) -> Floats:
    unity = np.tile([1.0, 0, 0, 1, 0, 0], (count - len(sections), 1))
    basis = np.eye(EEG_RATE_HZ + 2 * count)
    state = basis[:, EEG_RATE_HZ:].reshape(-1, count, 2).transpose(1, 0, 2)
    output, state = sosfilt(np.vstack((sections, unity)), basis[:, :EEG_RATE_HZ], zi=state)
    return np.hstack((output, state.transpose(1, 0, 2).reshape(-1, 2 * count)))
