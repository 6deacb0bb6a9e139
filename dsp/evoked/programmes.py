"""The click programmes, and which loops can be deconvolved."""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Complexes, Floats

GRID_HZ = 5000
PER_MS = GRID_HZ // 1000
HIGHEST_HZ = 1500.0
LONGEST_LOOP_MS = 1000
MOST_CLICKS = 32  # in one loop
SHORTEST_INTERVAL_MS = 10.0  # any closer, and a click would land on the last one's wave V
WORST_NOISE_GAIN = 20.0  # beyond it a frequency is lost, as two are in the published sleep loop
_CORTICAL_HZ = 100.0
_MOST_LOST_SHARE = 0.01


@dataclass(frozen=True, slots=True)
class Loop:
    """Clicks that repeat. Times count from the first click."""

    length_ms: float
    clicks_ms: tuple[float, ...] = (0.0,)
    lowest_hz: float = 13.0  # of the band that deconvolution keeps

    @property
    def rate_hz(self) -> float:
        return 1000 * len(self.clicks_ms) / self.length_ms

    @property
    def samples(self) -> int:
        return round(self.length_ms * PER_MS)

    @property
    def steady(self) -> bool:
        return len(self.clicks_ms) == 1

    @property
    def name(self) -> str:
        """The nominal rate: published loops go by the nearest 10 Hz, though they fall short."""
        published = self in (LOOP_20, LOOP_30, LOOP_40, LOOP_SLEEP)
        return f"{round(self.rate_hz, -1 if published else 0):.0f}"

    @property
    def intervals_ms(self) -> Floats:
        return np.diff(self.clicks_ms, append=self.length_ms)

    def spectrum(self, hz: Floats) -> Complexes:
        """The transform of the clicks. Deconvolution multiplies noise by one over its size."""
        turns = np.outer(hz, self.clicks_ms) / 1000
        return np.asarray(np.exp(-2j * np.pi * turns).sum(axis=1))


@dataclass(frozen=True, slots=True)
class Programme:
    """Runs of loops, then silence; over and over."""

    runs: tuple[tuple[int, Loop], ...]
    silence_ms: float = 0.0

    @property
    def length_ms(self) -> float:
        return sum(count * loop.length_ms for count, loop in self.runs) + self.silence_ms

    @property
    def clicks_ms(self) -> Floats:
        loops = [loop for count, loop in self.runs for _ in range(count)]
        intervals = np.concatenate([loop.intervals_ms for loop in loops])
        return np.asarray(np.cumsum(intervals) - intervals)


LOOP_5 = Loop(204.8)
LOOP_20 = Loop(307.2, (0, 55.4, 99.4, 141.8, 201.8, 259.4))
LOOP_30 = Loop(307.2, (0, 37.6, 68.8, 98.4, 132.8, 160.8, 200.8, 228.8, 268.8))
LOOP_40 = Loop(307.2, (0, 21.6, 49.6, 73.6, 99.2, 120.8, 145.6, 174.4, 196.0, 225.6, 255.2, 277.6))
LOOP_SLEEP = Loop(307.2, (0, 32.8, 63.2, 99.2, 141.6, 168.8, 211.2, 239.2, 268.0), lowest_hz=5.0)
# 100 ms is a whole number of mains cycles, so hum would survive averaging. No harmonic of this
# rate comes near a low harmonic of either mains.
LOOP_STEADY = Loop(97.4)

PROGRAMMES = {
    "anaesthesia": Programme(((3, LOOP_5), (4, LOOP_20), (4, LOOP_30), (4, LOOP_40)), 409.6),
    "sleep": Programme(((60, LOOP_5), (40, LOOP_SLEEP)), 12_288.0),
    "brainstem": Programme(((1, LOOP_STEADY),)),
}


def why_not_deconvolvable(loop: Loop) -> str | None:
    """What stops one response being recovered from this loop's average, if anything does."""
    step_hz = 1000 / loop.length_ms
    hz = step_hz * np.arange(np.ceil(loop.lowest_hz / step_hz), HIGHEST_HZ // step_hz + 1)
    lost = hz[np.abs(loop.spectrum(hz)) * WORST_NOISE_GAIN < 1]
    if len(lost) <= _MOST_LOST_SHARE * len(hz) and not (lost < _CORTICAL_HZ).any():
        return None
    return f"its clicks cancel each other at {len(lost)} frequencies, from {lost[0]:.1f} Hz up"
