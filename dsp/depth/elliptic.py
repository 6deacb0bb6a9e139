"""The steep band-pass filters of the depth analyses."""

import numpy as np
from scipy import signal

from dsp.arrays import Floats

Band = tuple[float, float]  # Hz

_RIPPLE_DB = 0.5


def band_pass(band: Band, transitions_hz: Band, stop_db: float, rate_hz: float) -> Floats:
    """The shortest elliptic filter that meets these edges, as second-order sections."""
    stop = (band[0] - transitions_hz[0], band[1] + transitions_hz[1])
    order, edges = signal.ellipord(list(band), list(stop), _RIPPLE_DB, stop_db, fs=rate_hz)
    sections = signal.ellip(order, _RIPPLE_DB, stop_db, edges, "bandpass", output="sos", fs=rate_hz)
    return np.asarray(sections, dtype=np.float64)


def power_gain(sections: Floats, hz: Floats, rate_hz: float) -> Floats:
    """The squared gain, which is also the gain of running the filter forwards and backwards."""
    return np.abs(signal.sosfreqz(sections, hz, fs=rate_hz)[1]) ** 2
