"""Takes heartbeat spikes out of a quiet EEG, where they would pass for brain activity."""

import numpy as np

from dsp.arrays import Floats
from dsp.window import EEG_RATE_HZ

_ARM = 6  # samples from a spike's peak to its feet
_CLEAR = 2 * _ARM  # to where it no longer shows in the sharpness
_FLANK = 14  # short enough to fit between beats at 200 a minute
LAG = _ARM + _CLEAR + _FLANK  # how far ahead a sample's verdict has to look
_PROMINENCE = 3.0
_QUIET_FLANK_UV = 3.5
_FLANK_MEAN = np.ones(_FLANK) / _FLANK


class SpikeRemover:
    """Bridges each brief spike that has quiet on both sides. Its output is LAG samples late.

    It does not ask that spikes be regular: a failing heart's are not.
    """

    def __init__(self, channels: int, tallest_uv: float) -> None:
        self._tallest_uv = tallest_uv
        self._uv = np.full((channels, EEG_RATE_HZ + 2 * LAG), np.nan)
        self._clean = self._uv.copy()

    def update(self, uv: Floats) -> Floats:
        """NaN is signal that cannot be used."""
        self._uv = np.concatenate([self._uv[:, EEG_RATE_HZ:], uv], axis=1)
        self._clean = np.concatenate([self._clean[:, EEG_RATE_HZ:], uv], axis=1)
        feet = (self._uv[:, : -2 * _ARM] + self._uv[:, 2 * _ARM :]) / 2
        sharpness = (self._uv[:, _ARM:-_ARM] - feet) ** 2
        for clean, row in zip(self._clean, sharpness, strict=True):
            for peak in self._spikes(row):
                _bridge(clean[peak - _ARM - 1 : peak + _ARM + 2])
        return self._clean[:, LAG:-LAG]

    def _spikes(self, sharpness: Floats) -> list[int]:
        flanks = np.correlate(sharpness, _FLANK_MEAN)
        flank = np.fmax(flanks[:EEG_RATE_HZ], flanks[-EEG_RATE_HZ:])
        middle = sharpness[LAG - _ARM : _ARM - LAG]
        standing_out = (flank < _QUIET_FLANK_UV**2) & (middle > _PROMINENCE**2 * flank)
        return [
            n + LAG
            for n in standing_out.nonzero()[0].tolist()
            if middle[n] == sharpness[n + _FLANK : n + _FLANK + 2 * _CLEAR + 1].max()
            and middle[n] <= self._tallest_uv**2
        ]


def _bridge(uv: Floats) -> None:
    uv[:] = np.linspace(uv[0], uv[-1], len(uv))
