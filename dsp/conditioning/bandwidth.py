"""Notices a source that gives nothing above the beta band."""

from collections import deque

import numpy as np

from dsp.arrays import Floats
from dsp.bands import band_means

FULL_BAND_RATE_HZ = 100  # the least that passes 39 Hz, the top of the band in which muscle shows

_BANDS_HZ = ((4, 13), (13, 18), (20, 25), (29, 34), (34, 39))
_MEANS = band_means(np.arange(_BANDS_HZ[-1][1] + 1), _BANDS_HZ)
_LIVING_DB = -10.0  # re 1 µV²/Hz from 4 to 13 Hz. A smaller signal says nothing of the source
_WINDOW_S, _LEAST_S = 30, 8

# A filter's edge, as falls from the density at 20 to 25 Hz. In 19 h of operations and 14 h awake,
# the EEG's own fall was at most 12 dB to 29-34 Hz, and 13 dB to 34-39 Hz.
_CLIFF_DB, _NO_CLIFF_DB = 12.0, 9.0  # to 29-34 Hz
_SHARPNESS_DB = 8.0  # by which a cliff is steeper than the fall that leads up to it
_DROP_DB, _NO_DROP_DB = 19.0, 15.0  # to 34-39 Hz
_SILENT_DB = -40.0  # re 1 µV²/Hz at 34 to 39 Hz: an eighth of the noise of an open input


class BandwidthCheck:
    """Judges the source as a whole. It keeps its answer until the spectrum clearly says otherwise.

    An anaesthetic takes away fast activity too, and so can hide an edge that was plain before.
    """

    def __init__(self, rate_hz: float) -> None:
        self._is_too_slow = rate_hz < FULL_BAND_RATE_HZ
        self._recent_db: deque[Floats] = deque(maxlen=_WINDOW_S)
        self.narrow_band = self._is_too_slow

    def update(self, densities: Floats) -> None:
        """Takes one window's density at each whole hertz, for each channel that is usable."""
        if self._is_too_slow or not len(densities):
            return
        levels_db = 10 * np.log10(densities[:, : len(_MEANS)] @ _MEANS + 1e-12)
        living_db = levels_db[levels_db[:, 0] > _LIVING_DB]
        if len(living_db):
            self._recent_db.append(living_db.mean(axis=0))
            if len(self._recent_db) >= _LEAST_S:
                self._judge(*np.sort(self._recent_db, axis=0)[len(self._recent_db) // 2, 1:])

    def _judge(self, low_beta_db: float, edge_db: float, past_db: float, top_db: float) -> None:
        cliff_db, drop_db = edge_db - past_db, edge_db - top_db
        is_cliff = cliff_db > max(_CLIFF_DB, low_beta_db - edge_db + _SHARPNESS_DB)
        if is_cliff or drop_db > _DROP_DB or top_db < _SILENT_DB:
            self.narrow_band = True
        elif cliff_db < _NO_CLIFF_DB and drop_db < _NO_DROP_DB:
            self.narrow_band = False
