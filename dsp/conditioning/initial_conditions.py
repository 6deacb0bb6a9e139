"""A past for filters to start from, so that neither an offset nor hum makes them ring."""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Complexes, Floats
from dsp.conditioning.mains import visible_mains_hz

LEAST_HUM_UV = 2.0  # a smaller fit is likelier to be EEG or noise than hum


@dataclass(frozen=True, slots=True)
class InitialConditions:
    """A level and a steady hum for each channel. Time 0 is the first real sample."""

    level_uv: Floats  # (channels,)
    hum_uv: Complexes  # (channels, tones)
    hum_hz: Floats  # (channels, tones)

    def at(self, seconds: Floats) -> Floats:
        turns = np.exp(2j * np.pi * self.hum_hz[:, :, None] * seconds)
        return np.asarray(self.level_uv[:, None] + (self.hum_uv[:, :, None] * turns).real.sum(1))


def extrapolate_back(uv: Floats, rate_hz: float) -> InitialConditions:
    """Continues a window backwards: its hum at the frequency it has, on its first level."""
    seconds = np.arange(uv.shape[1]) / rate_hz
    centred = uv - uv.mean(axis=1, keepdims=True)
    nominal_hz = visible_mains_hz(rate_hz)
    hum_hz = np.array([[true_hz(row, seconds, hz) for hz in nominal_hz] for row in centred])
    hum_uv = np.array([_fit(row, seconds, hz) for row, hz in zip(centred, hum_hz, strict=True)])
    hum_uv[np.abs(hum_uv) < LEAST_HUM_UV] = 0
    first = seconds[: max(1, round(0.02 * rate_hz))]  # averaged, to leave out fast noise
    hum = InitialConditions(np.zeros(len(uv)), hum_uv, hum_hz).at(first)
    return InitialConditions((uv[:, : len(first)] - hum).mean(axis=1), hum_uv, hum_hz)


def true_hz(uv: Floats, seconds: Floats, nominal_hz: float) -> float:
    """From how far the phase turns between the first two thirds of the window and the last."""
    turned = uv * np.exp(-2j * np.pi * nominal_hz * seconds)
    shift = len(uv) // 3
    taper = np.hanning(len(uv) - shift)
    turn = np.angle((turned[shift:] @ taper) * np.conj(turned[:-shift] @ taper))
    return float(nominal_hz + turn / (2 * np.pi * seconds[shift]))


def _fit(uv: Floats, seconds: Floats, hz: Floats) -> Complexes:
    angles = 2 * np.pi * np.outer(hz, seconds)
    waves = np.vstack([np.cos(angles), -np.sin(angles)])
    tapered = waves * np.hanning(len(uv))
    sizes = np.linalg.lstsq(tapered @ waves.T, tapered @ uv, rcond=1e-6)[0]
    return np.asarray(sizes[: len(hz)] + 1j * sizes[len(hz) :])
