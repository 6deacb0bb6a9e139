"""Hjorth's parameters and the other descriptors of the EEG's shape in time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsp.arrays import Bools, Floats
from dsp.depth.sums import RecentSums
from dsp.settings import setting
from dsp.window import EEG_RATE_HZ

_FLAT_UV2 = 1e-12


@dataclass(frozen=True, slots=True)
class TimeDomainSettings:
    """Descriptors of the EEG's shape in time."""

    enabled: bool = setting(True, "Publish the Hjorth and other time-domain descriptors")
    window_s: int = setting(60, "How much signal each value describes", 2, 600)
    min_valid_s: int = setting(10, "With less valid signal than this, there is no value", 1, 600)

    def __post_init__(self) -> None:
        if self.min_valid_s > self.window_s:
            raise ValueError("min_valid_s must not be longer than window_s")


class Shape(NamedTuple):
    hjorth_activity_uv2: float
    hjorth_mobility_hz: float
    hjorth_complexity: float
    zero_crossings_per_s: float
    turns_per_s: float
    skewness: float
    kurtosis: float  # excess: 0 for Gaussian noise


class TimeDomain:
    """Describes the valid seconds of the recent past. No difference spans two windows."""

    def __init__(self, settings: TimeDomainSettings, channels: int) -> None:
        self._min_valid_s = settings.min_valid_s
        self._sums = RecentSums(settings.window_s, channels, terms=8)

    def add(self, uv: Floats, valid: Bools) -> None:
        slope = np.diff(uv)
        squared = uv * uv
        moments = [uv, squared, squared * uv, squared * squared]
        crossings, turns = np.diff(uv > 0), np.diff(slope > 0)
        terms = [*moments, slope**2, np.diff(slope) ** 2, crossings, turns]
        self._sums.add(np.transpose([term.sum(axis=1) for term in terms]), valid)

    def shapes(self) -> list[Shape | None]:
        totals = self._sums.totals().tolist()
        return [_shape(*row) if row[0] >= self._min_valid_s else None for row in totals]


def _shape(seconds: float, *totals: float) -> Shape | None:
    variance, third, fourth = _central_moments(*(t / (seconds * EEG_RATE_HZ) for t in totals[:4]))
    slopes, bends = seconds * (EEG_RATE_HZ - 1), seconds * (EEG_RATE_HZ - 2)
    slope_power, bend_power = totals[4] / slopes, totals[5] / bends
    if min(variance, slope_power) < _FLAT_UV2:
        return None
    mobility = math.sqrt(slope_power / variance)
    return Shape(
        hjorth_activity_uv2=variance,
        # A difference has gain 2 sin(πf/rate); inverting that makes a tone read its own frequency.
        hjorth_mobility_hz=EEG_RATE_HZ / math.pi * math.asin(min(mobility / 2, 1.0)),
        hjorth_complexity=math.sqrt(bend_power / slope_power) / mobility,
        zero_crossings_per_s=EEG_RATE_HZ * totals[6] / slopes,
        turns_per_s=EEG_RATE_HZ * totals[7] / bends,
        skewness=third / variance**1.5,
        kurtosis=fourth / variance**2 - 3,
    )


def _central_moments(m1: float, m2: float, m3: float, m4: float) -> tuple[float, float, float]:
    return (
        m2 - m1**2,
        m3 - 3 * m1 * m2 + 2 * m1**3,
        m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4,
    )
