"""What is measured of each channel, once a second."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from math import log10
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats
from dsp.spectrum import band_weights, decibels

Row = Sequence[float]

# Alpha starts low, because a deeper anaesthetic slows it without taking it away. Muscle stops
# short of 40 Hz, where a rate of 100 samples/s puts 60 Hz mains.
_BANDS = band_weights((0.8, 4), (4, 6), (6, 13), (13, 25), (30, 39))
_MAINS_HZ = (50, 60)
_FAINT_HUM_UV2 = 4.0


class Levels(NamedTuple):
    """Powers in dB re 1 µV²."""

    delta: float
    theta: float
    alpha: float
    beta: float
    muscle: float
    hum: float  # over that of the channel with the least

    @property
    def fast(self) -> float:
        return 10 * log10(10 ** (self.alpha / 10) + 10 ** (self.beta / 10))

    @property
    def over_muscle(self) -> float:
        """The brain's spectrum falls with frequency. That of muscle or noise does not."""
        return max(self.alpha, self.beta) - self.muscle


def measure(density: Floats, raw_uv: Floats, rate_hz: float, valid: list[int]) -> dict[int, Levels]:
    """From each valid channel's spectrum, and its last second as it was sampled."""
    bands = decibels(density @ _BANDS).tolist()
    hums = [_hum_db(raw_uv[n], rate_hz) for n in valid] if len(valid) > 1 else [0.0] * len(valid)
    # A nearby machine hums in every channel. A failing electrode hums in its own.
    return {
        n: Levels._make((*bands[n], hum - min(hums))) for n, hum in zip(valid, hums, strict=True)
    }


def median(rows: Iterable[Row]) -> list[float]:
    return [sorted(column)[len(column) // 2] for column in zip(*rows, strict=True)]


def fall_db(percent: float) -> float:
    return -10 * log10(1 - percent / 100)


def _hum_db(uv: Floats, rate_hz: float) -> float:
    parts = _mains_tones(len(uv), rate_hz) @ uv
    return 10 * log10(max(_FAINT_HUM_UV2, float(parts @ parts)))


@lru_cache(maxsize=4)
def _mains_tones(samples: int, rate_hz: float) -> Floats:
    phases = 2 * np.pi * np.outer(_MAINS_HZ, np.arange(samples) / rate_hz)
    taper = np.hanning(samples)
    tones: Floats = np.vstack([np.cos(phases), np.sin(phases)]) * taper * 2**0.5 / taper.sum()
    tones[:, 0] -= tones.sum(axis=1)  # so that an offset gives nothing
    return tones
