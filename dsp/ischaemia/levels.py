"""What is measured of each channel, once a second."""

from collections.abc import Iterable, Sequence
from math import log10
from typing import NamedTuple

from dsp.arrays import Floats
from dsp.spectrum import band_weights, decibels

Row = Sequence[float]

# Alpha starts low, because a deeper anaesthetic slows it without taking it away. Muscle stops
# short of 40 Hz, where a rate of 100 samples/s puts 60 Hz mains.
_BANDS = band_weights((0.8, 4), (4, 6), (6, 13), (13, 25), (30, 39), (20, 30))
_FAINT_HUM_UV = 2.0  # any less counts as this, since a ratio of faint hums is only noise
_NOISE_IN_BETA = 12 / 9  # the ratio of the bands' widths
_LEAST_BETA_SHARE = 0.2  # what is left once nearly all is taken off is too rough to use


class Levels(NamedTuple):
    """Powers in dB re 1 µV²."""

    delta: float
    theta: float
    alpha: float
    beta: float
    muscle: float
    hum: float  # over that of the channel with the least
    upper_beta: float  # 20 to 30 Hz, which a lighter anaesthetic spares

    @property
    def fast(self) -> float:
        return 10 * log10(10 ** (self.alpha / 10) + 10 ** (self.beta / 10))

    @property
    def net_beta(self) -> float:
        """Less steady noise or muscle, which would hide its fall."""
        beta_uv2, noise_uv2 = 10 ** (self.beta / 10), _NOISE_IN_BETA * 10 ** (self.muscle / 10)
        return 10 * log10(max(beta_uv2 - noise_uv2, _LEAST_BETA_SHARE * beta_uv2))

    @property
    def over_muscle(self) -> float:
        """The brain's spectrum falls with frequency. That of muscle or noise does not."""
        return max(self.alpha, self.beta) - self.muscle


def measure(density: Floats, hums_uv: Sequence[float], valid: list[int]) -> dict[int, Levels]:
    """From each valid channel's spectrum and mains hum."""
    bands_db = decibels(density @ _BANDS).tolist()
    hums_db = {n: 20 * log10(max(hums_uv[n], _FAINT_HUM_UV)) for n in valid}
    levels = {}
    for n in valid:
        delta, theta, alpha, beta, muscle, upper_beta = bands_db[n]
        # A nearby machine hums in every channel. A failing electrode hums in its own.
        hum = hums_db[n] - min(hums_db.values())
        levels[n] = Levels(delta, theta, alpha, beta, muscle, hum, upper_beta)
    return levels


def median(rows: Iterable[Row]) -> list[float]:
    return [sorted(column)[len(column) // 2] for column in zip(*rows, strict=True)]


def fall_db(percent: float) -> float:
    return -10 * log10(1 - percent / 100)
