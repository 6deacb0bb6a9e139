"""Bands of frequency, as weights on a spectrum."""

from collections.abc import Iterable

import numpy as np

from dsp.arrays import Floats, Ints


def band_means(hz: Ints, bands_hz: Iterable[tuple[int, int]]) -> Floats:
    """The matrix from a density at these frequencies to its mean in each band, edges included."""
    within = np.column_stack([(low <= hz) & (hz <= high) for low, high in bands_hz])
    return np.asarray(within / within.sum(axis=0))
