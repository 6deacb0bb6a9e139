"""How alpha's amplitude follows the phase of delta, within one epoch."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft, signal

from dsp.arrays import Complexes, Floats
from dsp.depth import elliptic
from dsp.depth.elliptic import Band

EPOCH_S = 30
PHASE_BINS = 62
PHASES_RAD = (np.arange(PHASE_BINS) + 0.5) * (2 * np.pi / PHASE_BINS) - np.pi

_RATE_HZ = 80
_SAMPLES = EPOCH_S * _RATE_HZ
_ALPHA_HZ = (8.0, 13.0)
_STOP_DB = 20.0
_NARROW_HZ = 0.2
_SHALLOWEST = 0.02  # of alpha's mean amplitude; anything less is filter leakage
_FLAT_UV = 1e-9

HZ = np.arange(16 * EPOCH_S) / EPOCH_S  # the part of an epoch's transform that is used

_FADE = signal.windows.tukey(_SAMPLES, 3 / EPOCH_S)
_SMOOTH = signal.savgol_filter(np.eye(PHASE_BINS), 19, 3, mode="wrap")
_ONE_TURN = np.exp(1j * PHASES_RAD)


@dataclass(frozen=True, slots=True)
class Modulation:
    band: Band
    curve: Floats  # alpha's normalised amplitude at each of PHASES_RAD
    pom_rad: float
    som: float
    chance: float  # that signals with no coupling would give a curve this deep


def peak_rad(curves: Floats) -> Floats:
    """The phase of the maximum of the one cycle that fits each curve.

    Both signals pass the same filter, so all else in a curve is noise, which moves its top bin.
    """
    return np.asarray(np.angle(curves @ _ONE_TURN))


def transform(uv: Floats) -> Complexes:
    """The spectrum of an epoch at `HZ`. Keeping no more than that is what resamples it."""
    return np.asarray(fft.rfft((uv - uv.mean()) * _end_taper(len(uv)))[: len(HZ)] / len(uv))


def modulations(spectrum: Complexes, bands: tuple[Band, ...]) -> list[Modulation]:
    """Filters by multiplying the spectrum with a real gain, so no phase is shifted."""
    alpha = np.abs(fft.ifft(spectrum * _gain(_ALPHA_HZ), _SAMPLES, norm="forward"))
    level = float(alpha @ _FADE / _FADE.sum())
    # Delta and alpha both jump where the ends of the epoch meet, which would pass for coupling.
    swing = fft.rfft((alpha - level) * _FADE)[: len(HZ)]
    gains = np.array([_gain(band) for band in bands])
    deltas, envelopes = fft.ifft(spectrum * gains, _SAMPLES), fft.irfft(swing * gains, _SAMPLES)
    each = zip(bands, envelopes, np.angle(deltas), strict=True)
    return [_modulation(band, envelope, phase_rad, level) for band, envelope, phase_rad in each]


def prepare(bands: tuple[Band, ...]) -> None:
    """Designs the filters now, so that the first epoch is not a slow one."""
    for band in (_ALPHA_HZ, *bands):
        _gain(band)


def _modulation(band: Band, envelope: Floats, phase_rad: Floats, level: float) -> Modulation:
    scale = max(math.sqrt(envelope @ envelope / _SAMPLES), _SHALLOWEST * level, _FLAT_UV)
    curve = _by_phase(envelope, phase_rad) / scale
    som = math.sqrt(curve @ curve / PHASE_BINS)
    return Modulation(band, curve, float(peak_rad(curve)), som, _chance(curve, band))


def _by_phase(envelope: Floats, phase_rad: Floats) -> Floats:
    bins = ((phase_rad + np.pi) * (PHASE_BINS / (2 * np.pi) - 1e-9)).astype(np.intp)
    counts = np.bincount(bins, minlength=PHASE_BINS)
    seen = counts > 0
    means = np.bincount(bins, envelope, PHASE_BINS)[seen] / counts[seen]
    if len(means) < PHASE_BINS:  # a steady tone visits only a few phases
        means = np.interp(PHASES_RAD, PHASES_RAD[seen], means, period=2 * np.pi)
    return np.asarray((means - means.sum() / PHASE_BINS) @ _SMOOTH)


def _chance(curve: Floats, band: Band) -> float:
    """The curve's first harmonic is a coherence, over as many samples as the band is wide."""
    coherence = min(2 * abs(complex(curve @ _ONE_TURN) / PHASE_BINS) ** 2, 1.0)
    return math.pow(1 - coherence, (band[1] - band[0]) * EPOCH_S - 1)


@cache
def _gain(band: Band) -> Floats:
    narrow = band[1] - band[0] < _NARROW_HZ
    low, high = (0.05 if narrow else 0.09 if edge < 0.5 else 0.2 for edge in band)
    sections = elliptic.band_pass(band, (low, high), _STOP_DB, _RATE_HZ)
    return elliptic.power_gain(sections, HZ, _RATE_HZ)


@cache
def _end_taper(samples: int) -> Floats:
    return np.asarray(signal.windows.tukey(samples, 1 / EPOCH_S))
