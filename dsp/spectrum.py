"""Welch's spectrum, one segment a second, and the numbers that describe it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsp.arrays import Bools, Floats
from dsp.conditioning import response
from dsp.settings import setting
from dsp.window import EEG_RATE_HZ, Eeg

_SEGMENT = 2 * EEG_RATE_HZ
STEP_HZ = EEG_RATE_HZ / _SEGMENT
_BINS = slice(2, 97)  # 0.8 to 48 Hz
HZ: Floats = np.arange(_SEGMENT, dtype=np.float64)[_BINS] * STEP_HZ
BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 48)}

_TAPER = np.blackman(_SEGMENT + 1)[:-1]
_TO_DENSITY = 2 / (EEG_RATE_HZ * (_TAPER @ _TAPER)) / np.abs(response(HZ)) ** 2
_EDGES_HZ = np.append(HZ - STEP_HZ / 2, HZ[-1] + STEP_HZ / 2).clip(0.8, 48)
_SHARES = np.array([0.5, 0.9, 0.95])
_TINY = 1e-30
_NO_POWER = 1e-9
_LEAST_PRESENT_SHARE = 0.6  # of a segment, as its taper weighs it
_LOST_IN_A_GAP = np.interp(HZ, (2, 6), (0, 1))  # a bridge follows slow waves, and nothing faster
# Faint diathermy passes for good signal, but comes and goes, and fills the gamma band.
_NOISY_GAMMA_RATIO, _NOISY_OVER_CALM = 0.05, 4.0


def band_weights(*bands_hz: tuple[float, float]) -> Floats:
    """The matrix that takes densities to the power in each band (low, high]."""
    return (
        np.column_stack([(low < HZ) & (high >= HZ) for low, high in bands_hz]).astype(np.float64)
        * STEP_HZ
    )


def decibels(power: Floats) -> Floats:
    """Finite even where there is no power."""
    return np.asarray(10 * np.log10(power + _NO_POWER))


_BANDS = band_weights(*BANDS_HZ.values())


@dataclass(frozen=True, slots=True)
class SpectrumSettings:
    """Band ratios, edge frequencies and entropy."""

    enabled: bool = setting(True, "Whether to describe the spectrum")
    window_s: int = setting(60, "The time over which spectra are averaged", 4, 300)
    least_s: int = setting(4, "The valid signal in that time that the numbers need", 2, 300)

    def __post_init__(self) -> None:
        if self.least_s > self.window_s:
            raise ValueError("least_s must not be more than window_s")


@dataclass(frozen=True, slots=True)
class Segment:
    """The spectrum of the last two seconds."""

    density: Floats  # (channels, HZ) in µV²/Hz; zero unless valid
    valid: Bools  # (channels,)


class Descriptors(NamedTuple):
    total_power_uv2: float
    delta_ratio: float
    theta_ratio: float
    alpha_ratio: float
    beta_ratio: float
    gamma_ratio: float | None
    median_hz: float | None
    sef90_hz: float | None
    sef95_hz: float | None
    spectral_entropy: float | None

    def without_frequencies(self) -> "Descriptors":
        """For a spectrum whose extent is that of noise, and not of the brain."""
        return self._replace(median_hz=None, sef90_hz=None, sef95_hz=None, spectral_entropy=None)

    def without_gamma(self) -> "Descriptors":
        """For a source that does not pass it. The median lies too low to be moved much."""
        return self._replace(gamma_ratio=None, sef90_hz=None, sef95_hz=None, spectral_entropy=None)


class Segmenter:
    """Two-second Blackman segments that overlap by half. None spans a spoilt window."""

    def __init__(self) -> None:
        self._last: Eeg | None = None

    def update(self, eeg: Eeg) -> Segment:
        last, self._last = self._last, eeg
        if last is None:
            return Segment(np.zeros((len(eeg.uv), len(HZ))), np.zeros_like(eeg.valid))
        # Taking out the delay puts segments on the source's own whole seconds. The samples that
        # have yet to come would lie under the taper's tail, where they hardly count.
        late = round(eeg.delay_s * EEG_RATE_HZ)
        taper = _TAPER[: _SEGMENT - late]
        uv = np.hstack([last.uv[:, late:], eeg.uv])
        uv = (uv - uv.mean(axis=1, keepdims=True)) * taper
        present = np.hstack([last.present[:, late:], eeg.present]) @ taper**2 / (taper @ taper)
        valid = last.valid & eeg.valid & (present >= _LEAST_PRESENT_SHARE)
        density = np.abs(np.fft.rfft(uv, _SEGMENT)[:, _BINS]) ** 2 * _TO_DENSITY
        lost = np.outer(np.minimum(1 - present, 1 - _LEAST_PRESENT_SHARE), _LOST_IN_A_GAP)
        density *= valid[:, None] / (1 - lost)
        return Segment(density, valid)


class Welch:
    """Keeps each segment's spectrum, and a running sum of them."""

    def __init__(self, settings: SpectrumSettings, channels: int) -> None:
        self._least = settings.least_s - 1  # n seconds hold n - 1 segments
        self._kept = np.zeros((settings.window_s - 1, channels, len(HZ)))
        self._valid = np.zeros((settings.window_s - 1, channels), dtype=bool)
        self._sum = np.zeros((channels, len(HZ)))
        self._oldest = 0

    def update(self, segment: Segment) -> dict[int, Descriptors]:
        """For the channels that have enough valid signal."""
        self._keep(segment)
        counts = self._valid.sum(axis=0)
        density = np.maximum(self._sum / np.maximum(counts, 1)[:, None], _TINY)
        return {
            n: own.without_frequencies() if self._is_noisy(n, own) else own
            for n, own in enumerate(describe(density))
            if counts[n] >= self._least
        }

    def _is_noisy(self, channel: int, mean: Descriptors) -> bool:
        if (mean.gamma_ratio or 0) < _NOISY_GAMMA_RATIO:
            return False
        gamma_uv2 = np.sort(self._kept[self._valid[:, channel], channel] @ _BANDS[:, -1])
        return bool(gamma_uv2.mean() > _NOISY_OVER_CALM * gamma_uv2[len(gamma_uv2) // 4])

    def _keep(self, segment: Segment) -> None:
        self._sum += segment.density - self._kept[self._oldest]
        self._kept[self._oldest], self._valid[self._oldest] = segment.density, segment.valid
        self._oldest = (self._oldest + 1) % len(self._kept)
        if self._oldest == 0:
            self._sum = self._kept.sum(axis=0)  # or rounding would build up over weeks


def describe(density: Floats) -> list[Descriptors]:
    """One set of descriptors for each row of positive densities."""
    rising = np.zeros((len(density), len(_EDGES_HZ)))
    density.cumsum(axis=1, out=rising[:, 1:])
    shares = density / rising[:, -1:]
    entropies = (np.vecdot(shares, np.log(shares)) / -np.log(len(HZ))).tolist()
    described = []
    for powers, curve, entropy in zip((density @ _BANDS).tolist(), rising, entropies, strict=True):
        total, banded = float(curve[-1]), sum(powers)
        delta, theta, alpha, beta, gamma = (power / banded for power in powers)
        median, edge_90, edge_95 = np.interp(total * _SHARES, curve, _EDGES_HZ).tolist()
        described.append(
            Descriptors(
                total * STEP_HZ, delta, theta, alpha, beta, gamma, median, edge_90, edge_95, entropy
            )
        )
    return described
