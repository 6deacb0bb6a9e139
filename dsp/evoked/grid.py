"""Any sample rate to the click grid, so that the rest of the analysis knows only one."""

from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.arrays import Floats, Ints
from dsp.evoked.programmes import GRID_HZ
from dsp.window import Window

LOWEST_RATE_HZ = 2000
_LAG = 25  # grid samples; the kernel must not reach into the next window
_LOBES = 6
_PHASES = 256
_MOST_GATHERED = 200_000  # values at a time, which bounds memory at high rates


class Regridder:
    """Interpolates with a windowed sinc. Samples and marks come out equally late."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._rate_hz = rate_hz
        self._kernels = _kernels(rate_hz)
        self._past = np.full((channels, ceil(2 * _LAG * rate_hz / GRID_HZ)), np.nan)

    def update(self, window: Window) -> tuple[Floats, Ints]:
        """One second of samples, and its marks, which may fall just beyond its end."""
        if self._rate_hz == GRID_HZ:
            return window.uv, window.clicks
        step = self._rate_hz / GRID_HZ
        lead = window.first_index - window.second * self._rate_hz
        joined = np.hstack((self._past, window.uv))
        kept = self._past.shape[1]
        self._past = joined[:, -kept:]
        uv = self._read(joined, kept - lead + (np.arange(GRID_HZ, dtype=np.float64) - _LAG) * step)
        return uv, np.rint((window.clicks + lead) / step).astype(np.int64) + _LAG

    def _read(self, uv: Floats, places: Floats) -> Floats:
        taps = self._kernels.shape[1]
        whole, phase = np.divmod(np.rint(places * _PHASES).astype(np.int64), _PHASES)
        frames = sliding_window_view(uv, taps, axis=1)
        firsts = whole + 1 - taps // 2
        size = _MOST_GATHERED // (taps * len(uv)) + 1
        parts = [slice(n, n + size) for n in range(0, GRID_HZ, size)]
        return np.hstack([np.vecdot(frames[:, firsts[p]], self._kernels[phase[p]]) for p in parts])


def _kernels(rate_hz: float) -> Floats:
    scale = max(rate_hz / GRID_HZ, 1)
    half = ceil(_LOBES * scale)
    away = np.arange(1 - half, half + 1) - np.arange(_PHASES)[:, None] / _PHASES
    kernels = np.sinc(away / scale) * np.cos(np.pi / 2 * away / half) ** 2
    # Each sums to exactly one, or a large offset would come out as a ripple.
    return np.asarray(kernels / kernels.sum(axis=1, keepdims=True))
