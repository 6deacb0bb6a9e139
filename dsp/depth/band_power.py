"""Absolute alpha and delta power, from steep linear filters."""

from typing import NamedTuple

import numpy as np

from dsp.arrays import Bools, Floats
from dsp.depth import elliptic
from dsp.depth.autoregressive import ALPHA_HZ, DELTA_HZ
from dsp.depth.sums import RecentSums
from dsp.filters import BlockFilter
from dsp.window import EEG_RATE_HZ

_BANDS = ((ALPHA_HZ, (0.5, 0.5)), (DELTA_HZ, (0.2, 0.5)))  # with their transitions
_STOP_DB = 40.0
_SETTLING_S = 2  # a steep filter that starts from rest reads low for this long
_FEWEST_S = 3


class AlphaDeltaPower(NamedTuple):
    alpha_power_uv2: float
    delta_power_uv2: float


class BandPowers:
    """Mean power in each band over the valid seconds of the recent past."""

    def __init__(self, seconds: int, channels: int) -> None:
        designs = (elliptic.band_pass(*band, _STOP_DB, EEG_RATE_HZ) for band in _BANDS)
        self._filters = [BlockFilter(sections, channels, EEG_RATE_HZ) for sections in designs]
        self._unbroken_s = np.zeros(channels, dtype=np.int64)
        self._sums = RecentSums(seconds, channels, terms=len(_BANDS))

    def add(self, uv: Floats, valid: Bools) -> None:
        uv = np.where(valid[:, None], uv, 0.0)  # or an artefact would ring on into valid signal
        filtered = np.array([band.update(uv) for band in self._filters])
        powers = np.vecdot(filtered, filtered).T / EEG_RATE_HZ
        self._unbroken_s = (self._unbroken_s + 1) * valid
        self._sums.add(powers, self._unbroken_s > _SETTLING_S)

    def means(self) -> list[AlphaDeltaPower | None]:
        return [
            AlphaDeltaPower(alpha / seconds, delta / seconds) if seconds >= _FEWEST_S else None
            for seconds, alpha, delta in self._sums.totals().tolist()
        ]
