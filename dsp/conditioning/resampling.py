"""Any sample rate to one fixed rate, a window at a time."""

from math import ceil, gcd

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.special import i0

from dsp.arrays import Bools, Floats, Ints
from dsp.window import EEG_RATE_HZ

WIDE_RATE_HZ = 3 * EEG_RATE_HZ  # enough to see mains and muscle before they are filtered out
_STOP_HZ = WIDE_RATE_HZ - EEG_RATE_HZ / 2  # what folds from below this is stopped later
_PASS_HZ = 90.0
_LEAST_PASS_HZ = 42.0  # where the rate allows
_PASS_SHARES = (0.38, 0.42)  # of the rate: as a rule, and at most, or the delay would be too long
_REJECTION_DB = 96.0
_PHASES = 256


class Resampler:
    """A polyphase Kaiser filter, read at the instants of the fixed rate."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._rate_hz = rate_hz
        self._table = _kernels(rate_hz)
        self.taps = self._table.shape[1]
        self.delay_s = self.taps / 2 / rate_hz
        self._buffer = np.zeros((channels, self.taps + ceil(rate_hz) + 1))
        rows, step = self._buffer.strides
        shape = (channels, ceil(rate_hz) + 2, self.taps)
        self._frames = as_strided(self._buffer, shape, (rows, step, step), writeable=False)
        self._offsets = np.arange(WIDE_RATE_HZ) * rate_hz / WIDE_RATE_HZ
        self._fixed = self._repeating_plan() if rate_hz == int(rate_hz) else None

    def restart(self, channels: Bools, past: Floats) -> None:
        """Replaces what those channels remember with `taps` samples."""
        self._buffer[channels, : self.taps] = past

    def update(self, uv: Floats, lead: float) -> Floats:
        """Resamples a window whose first sample is `lead` samples after its second began."""
        count = uv.shape[1]
        self._buffer[:, self.taps : self.taps + count] = uv
        if self._fixed:
            frames, weights = self._fixed
        else:
            starts, weights = self._plan(lead)
            frames = self._frames[:, starts]
        wide: Floats = np.vecdot(frames, weights).reshape(len(uv), -1)
        self._buffer[:, : self.taps] = self._buffer[:, count : count + self.taps]
        return wide

    def _plan(self, lead: float) -> tuple[Ints, Floats]:
        whole, fraction = np.divmod(self._offsets + (1 - min(max(lead, 0), 1)), 1)
        phase, between = np.divmod(fraction * _PHASES, 1)
        below, above = self._table[phase.astype(int)], self._table[phase.astype(int) + 1]
        return whole.astype(np.int64), below + (above - below) * between[:, None]

    def _repeating_plan(self) -> tuple[Floats, Floats]:
        """At a whole rate every window has the same weights, and they repeat within it.

        The frames are evenly spaced, so that they need no copying; the weights take up the drift.
        """
        repeats = gcd(int(self._rate_hz), WIDE_RATE_HZ)
        taken, given = int(self._rate_hz) // repeats, WIDE_RATE_HZ // repeats
        starts, kernels = self._plan(0)
        drift = starts[:given] - taken // given * np.arange(given)
        weights = np.zeros((given, self.taps + drift[-1]))
        np.put_along_axis(weights, drift[:, None] + np.arange(self.taps), kernels[:given], axis=1)
        rows, step = self._buffer.strides
        shape = (len(self._buffer), repeats, *weights.shape)
        strides = (rows, taken * step, taken // given * step, step)
        return as_strided(self._buffer, shape, strides, writeable=False), weights


def _kernels(rate_hz: float) -> Floats:
    """The filter's taps for each fraction of a sample, from 0 to 1 inclusive."""
    cutoff_hz = min(rate_hz / 2, (_PASS_HZ + _STOP_HZ) / 2)
    usual_hz, most_hz = (share * rate_hz for share in _PASS_SHARES)
    pass_hz = min(_PASS_HZ, max(usual_hz, _LEAST_PASS_HZ), most_hz)
    transition_hz = 2 * (cutoff_hz - pass_hz)
    half = ceil((_REJECTION_DB - 8) / (14.36 * transition_hz) * rate_hz / 2)  # Kaiser's formula
    away = np.arange(1 - half, half + 1) - np.linspace(0, 1, _PHASES + 1)[:, None]
    taper = i0(0.1102 * (_REJECTION_DB - 8.7) * np.sqrt(1 - (away / half) ** 2))
    kernels: Floats = np.sinc(2 * cutoff_hz / rate_hz * away) * taper
    # Each sums to exactly one, or a large offset would come out as a ripple.
    kernels /= kernels.sum(axis=1, keepdims=True)
    return kernels
