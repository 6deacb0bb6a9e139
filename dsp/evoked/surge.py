"""Whether the click-locked part of the response has grown, with the noise's share taken off."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.fft import dct

from dsp.arrays import Floats
from dsp.evoked import bands
from dsp.evoked.averages import SubAverages
from dsp.evoked.baseline import Baseline
from dsp.evoked.programmes import GRID_HZ, PER_MS
from dsp.evoked.results import Verdict
from dsp.evoked.settings import EvokedSettings
from dsp.evoked.sweeps import SWEEP

_FIRST_SAMPLE = 2 * PER_MS  # earlier is artefact
_RICHEST_HZ = 450.0  # human responses hold little above it, and noise holds as much as ever
_GROWN_Z = 3.5  # standard errors beyond the limit
_RECOVERED_SHARE = 0.6  # of the way from the baseline to the limit


@dataclass(frozen=True, slots=True)
class Growth:
    """The response's power over the baseline's, and the error of that."""

    power: float
    error: float  # were the response just at the limit

    @property
    def ratio(self) -> float:
        return float(max(self.power, 0) ** 0.5)


@cache
def _components() -> Floats:
    """Cosines, because the noise in each is nearly independent of the rest, whatever its colour."""
    count = SWEEP - _FIRST_SAMPLE
    hz = np.arange(count, dtype=np.float64) * (GRID_HZ / 2 / count)
    cosines = dct(np.eye(count), norm="ortho") * bands.below(hz, _RICHEST_HZ, 2)
    kept = cosines[:, (hz > bands.RAPID_HZ[0] / 2) & (hz < bands.RAPID_HZ[1])]
    return np.vstack((np.zeros((_FIRST_SAMPLE, kept.shape[1])), kept)).astype(np.float32)


def growth(recent: SubAverages, baseline: Baseline, limit: float) -> Growth:
    parts = recent.through(_components())
    mean, noise = parts.mean, parts.variance
    first, second = baseline.halves @ _components()
    old_noise = noise * (recent.weight / baseline.weight)
    # A baseline too faint to measure is taken to be as large as its noise could hide.
    before = max(float(first @ second), 4 * float(old_noise @ old_noise) ** 0.5, 1e-9)
    # The variance of a power is noise times noise, plus noise times signal.
    typical = float(noise @ noise / max(noise.sum(), 1e-18))
    new_variance = 2 * noise @ noise + 4 * limit**2 * before * typical
    old_variance = (
        4 * old_noise @ old_noise + 4 * before * typical * recent.weight / baseline.weight
    )
    error = float(new_variance + limit**4 * old_variance) ** 0.5
    return Growth(float(mean @ mean - noise.sum()) / before, error / before)


def judge_locked(grown: Growth, settings: EvokedSettings) -> Verdict | None:
    limit = settings.surge_ratio
    if grown.power - _GROWN_Z * grown.error > limit**2:
        return _surge(grown.ratio)
    # Loud noise hides a surge, and must not be taken for its end.
    can_tell = grown.error < limit**2
    return Verdict(False) if can_tell and _has_recovered(grown.ratio, limit) else None


def judge_published(ratio: float, settings: EvokedSettings) -> Verdict | None:
    if ratio >= settings.surge_ratio:
        return _surge(ratio)
    return Verdict(False) if _has_recovered(ratio, settings.surge_ratio) else None


def _surge(ratio: float) -> Verdict:
    return Verdict(True, f"response to clicks {ratio:.1f} times its baseline")


def _has_recovered(ratio: float, limit: float) -> bool:
    return ratio < 1 + _RECOVERED_SHARE * (limit - 1)
