"""Pass bands as gains on a spectrum. They have no phase, so they move no peak."""

import numpy as np

from dsp.arrays import Floats

RAPID_HZ = (100.0, 1000.0)


def above(hz: Floats, corner_hz: float, order: int) -> Floats:
    """The gain of a Butterworth high-pass filter."""
    ratio = (hz / corner_hz) ** order
    return np.asarray(ratio / np.hypot(1, ratio))


def below(hz: Floats, corner_hz: float, order: int) -> Floats:
    return np.asarray(1 / np.hypot(1, (hz / corner_hz) ** order))


def rapid(hz: Floats) -> Floats:
    """The band of the brainstem's waves, clear of the EEG and of most of the cortical response."""
    return above(hz, RAPID_HZ[0], 3) * below(hz, RAPID_HZ[1], 6)
