"""The amplitude of a tone whose frequency is known only roughly, among EEG, drift and mains."""

import math

import numpy as np

from dsp.arrays import Bools, Floats

_FIT_RATE_HZ = 250
_TUNING = 0.2  # an analogue oscillator may be this far from its nominal frequency
_SEARCH_POINTS = 9
_SEARCH_ROUNDS = 3
_DRIFT_TERMS = 4
_MAINS_HZ = (50, 60)
_LEAST_POINTS = 30
_LEAST_SIGNAL_TO_NOISE = 2.0  # in RMS, so that a theta rhythm does not pass for the test current
_LEAST_NOISE_UV = 0.1  # or the rounding errors of a stuck channel could pass for a tone


def tone_amplitude(uv: Floats, usable: Bools, rate_hz: float, nominal_hz: float) -> float | None:
    """Peak µV by least squares over the usable samples; None if no tone stands out of them."""
    size = max(int(rate_hz // _FIT_RATE_HZ), 1)
    whole = _grouped(usable.astype(np.float64), size) == 1
    if whole.sum() < _LEAST_POINTS:
        return None
    time_s = np.flatnonzero(whole) * size / rate_hz
    fit = _Fit(_grouped(np.where(usable, uv, 0), size)[whole], time_s)
    hz, reach_hz = nominal_hz, _TUNING * nominal_hz
    for _ in range(_SEARCH_ROUNDS):
        hz, amplitude_uv, rest_uv = fit.best(np.linspace(-1, 1, _SEARCH_POINTS) * reach_hz + hz)
        reach_hz *= 2 / (_SEARCH_POINTS - 1)
    noise_uv = max(rest_uv, _LEAST_NOISE_UV)
    return amplitude_uv if amplitude_uv / math.sqrt(2) > _LEAST_SIGNAL_TO_NOISE * noise_uv else None


def _grouped(values: Floats, size: int) -> Floats:
    return np.asarray(values[: len(values) // size * size].reshape(-1, size).mean(axis=1))


def _waves(hz: Floats, time_s: Floats) -> Floats:
    """(frequencies, samples, 2): a cosine and a sine at each frequency."""
    phase = 2 * np.pi * np.outer(hz, time_s)
    return np.stack([np.cos(phase), np.sin(phase)], axis=-1)


class _Fit:
    """Drift and mains are taken out of the signal and of each trial tone alike."""

    def __init__(self, uv: Floats, time_s: Floats) -> None:
        centred = np.interp(time_s, time_s[[0, -1]], (-1, 1))
        hum = np.hstack([*_waves(np.array(_MAINS_HZ, np.float64), time_s)])
        # Hum times a ramp takes up a mains frequency that is a little off.
        terms = np.hstack([np.vander(centred, _DRIFT_TERMS), hum, hum * centred[:, None]])
        self._unwanted = np.linalg.qr(terms)[0]
        self._time_s = time_s
        self._uv = self._cleaned(uv[:, None])

    def best(self, hz: Floats) -> tuple[float, float, float]:
        """The frequency that fits best, its amplitude, and the RMS of what it leaves."""
        waves = self._cleaned(_waves(hz, self._time_s))
        sizes = np.linalg.pinv(waves.mT @ waves, hermitian=True) @ (waves.mT @ self._uv)
        rest_uv = (self._uv - waves @ sizes).std(axis=(1, 2))
        at = rest_uv.argmin()
        return float(hz[at]), float(np.linalg.norm(sizes[at])), float(rest_uv[at])

    def _cleaned(self, columns: Floats) -> Floats:
        return np.asarray(columns - self._unwanted @ (self._unwanted.T @ columns))
