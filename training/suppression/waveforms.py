"""The random ingredients of an example: noises, heartbeats, artefacts and envelopes."""

import numpy as np
from scipy import fft, ndimage, signal

from dsp.arrays import Floats
from hal.simulator.patient.grid import bell

SECONDS = 200

_EDGES_HZ = np.array([0.5, 2, 4, 8, 14, 30, 46])
# µV RMS in those bands, as measured on frontal EEG.
SUPPRESSION_UV = np.array([2.2, 0.8, 0.6, 0.5, 0.4, 0.2])
QUIET_FOREHEAD_UV = np.array([1.8, 1.1, 1.0, 0.9, 1.0, 0.9])


class Waveforms:
    """Everything is SECONDS long, at one rate, in µV."""

    def __init__(self, random: np.random.Generator, rate_hz: int) -> None:
        self.random, self.rate_hz = random, rate_hz
        self.t = np.arange(SECONDS * rate_hz) / rate_hz
        self.hz = np.maximum(fft.rfftfreq(len(self.t), 1 / rate_hz), 0.01)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def between(self, low: float, high: float) -> float:
        return self.random.uniform(low, high)

    def about(self, low: float, high: float) -> float:
        """Evenly spread on a log scale."""
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def sign(self) -> int:
        return 1 if self.chance(0.5) else -1

    def span(self, start_s: float, end_s: float) -> slice:
        return slice(max(round(start_s * self.rate_hz), 0), max(round(end_s * self.rate_hz), 0))

    def above(self, corner_hz: float, order: float) -> Floats:
        return np.asarray((1 + (corner_hz / self.hz) ** (2 * order)) ** -0.5)

    def below(self, corner_hz: float, order: float) -> Floats:
        return np.asarray((1 + (self.hz / corner_hz) ** (2 * order)) ** -0.5)

    def filtered(self, uv: Floats, gain: Floats) -> Floats:
        return np.asarray(fft.irfft(fft.rfft(uv) * gain, len(uv)))

    def noise(self, gain: Floats, rms_uv: float) -> Floats:
        uv = self.filtered(self.random.standard_normal(len(self.t)), gain)
        return np.asarray(uv * rms_uv / uv.std())

    def white(self, in_band_uv: float) -> Floats:
        """With this RMS under 46 Hz."""
        return self.random.normal(0, in_band_uv * np.sqrt(self.rate_hz / 92), len(self.t))

    def banded(self, band_uv: Floats) -> Floats:
        """Noise with about these RMS values in the bands of the tables above."""
        density = band_uv**2 / np.diff(_EDGES_HZ)
        centres = np.log(_EDGES_HZ[1:] * _EDGES_HZ[:-1]) / 2
        power = np.exp(np.interp(np.log(self.hz), centres, np.log(density))) * self.rate_hz / 2
        return self.filtered(self.random.standard_normal(len(self.t)), np.sqrt(power))

    def wander(self, depth: float) -> Floats:
        """A gain near 1 that changes over seconds."""
        knots_s = np.arange(0, SECONDS + 20, self.about(1, 15))
        return np.exp(np.interp(self.t, knots_s, self.random.normal(0, depth, len(knots_s))))

    def drift(self, rms_uv: float) -> Floats:
        gain = self.above(self.about(0.1, 0.6), 2) * self.below(
            self.about(0.6, 2), self.about(1, 4)
        )
        return self.noise(gain, rms_uv)

    def muscle(self, rms_uv: float) -> Floats:
        gain = self.above(self.between(16, 35), self.about(2, 10))
        gain *= self.below(self.about(35, 150), self.about(1, 6))
        if self.chance(0.8):
            return self.noise(gain, rms_uv) * self.wander(self.between(0, 0.2))
        # A few motor units, each firing steadily.
        uv = sum(self._train(self.between(8, 25), 0.1) for _ in range(self.random.integers(2, 6)))
        uv = self.filtered(np.asarray(uv), gain)
        return np.asarray(uv * rms_uv / uv.std())

    def heartbeat(self, peak_uv: float) -> Floats:
        t, width_s = self.t[: self.rate_hz] - 0.15, self.about(0.006, 0.025)
        beat = bell(t, 0, width_s) - self.between(0, 0.8) * bell(t, 2.2 * width_s, width_s)
        beat += self.between(-0.1, 0.35) * bell(
            t, self.between(0.18, 0.3), self.between(0.03, 0.06)
        )
        beats = self._train(self.about(0.65, 2.8), self.about(0.01, 0.2))
        return np.asarray(self.sign() * peak_uv * signal.oaconvolve(beats, beat)[: len(beats)])

    def eyes(self) -> Floats:
        """Blinks and glances, in bouts."""
        t, width_s = self.t[: 3 * self.rate_hz], self.between(0.04, 0.12)
        blink = bell(t, 0.4, width_s) - self.between(0, 0.3) * bell(t, 0.75, 0.17)
        glance = (1 - np.exp(-t / self.about(0.015, 0.06))) * np.exp(-t / self.about(0.1, 0.6))
        blinks = self._train(self.about(0.05, 0.7), 0.6) * self.about(15, 200) * self.wander(0.3)
        sizes_uv = self.random.normal(0, self.about(5, 60), len(self.t)) * self.chance(0.7)
        glances = self._train(self.about(0.1, 1.5), 0.7) * sizes_uv
        bouts = self.alternation(self.between(0, 60), (5, 80), (3, 60))
        uv = signal.oaconvolve(blinks * bouts, blink) + signal.oaconvolve(glances * bouts, glance)
        return np.asarray(uv[: len(self.t)])

    def frowns(self) -> Floats:
        """Muscle that comes and goes, as it does in somebody who is awake."""
        relaxed = self.alternation(self.between(0, 100), (2, 60), (0.5, 40))
        tense = 1 - self.softened(relaxed, self.about(0.1, 2))
        return self.muscle(self.about(1.5, 10)) * tense * self.wander(0.4)

    def mains(self, peak_uv: float, hz: float, harmonics: float = 0) -> Floats:
        phase = 2 * np.pi * (hz + self.between(-0.25, 0.25)) * self.t + self.between(0, 7)
        return peak_uv * (np.sin(phase) + harmonics * (np.sin(2 * phase) + np.sin(3 * phase)))

    def jolt(self) -> Floats:
        """Movement, diathermy, or an electrode being pulled."""
        return self.noise(self.below(self.about(1, 80), 1), self.about(40, 1500))

    def alternation(
        self, start_s: float, on_s: tuple[float, float], off_s: tuple[float, float]
    ) -> Floats:
        """1 until the start. Then 0 and 1 by turns, for times within those ranges."""
        gate = np.ones(len(self.t))
        while start_s < SECONDS:
            end_s = start_s + self.about(*off_s)
            gate[self.span(start_s, end_s)] = 0
            start_s = end_s + self.about(*on_s)
        return gate

    def softened(self, gate: Floats, over_s: float) -> Floats:
        return ndimage.uniform_filter1d(gate, max(round(over_s * self.rate_hz), 1)).clip(0, 1)

    def _train(self, per_s: float, jitter: float) -> Floats:
        gaps_s = self.random.lognormal(0, jitter, round(1.5 * SECONDS * per_s) + 2) / per_s
        times_s = gaps_s.cumsum() - self.between(0, 1) * gaps_s[0]
        impulses = np.zeros(len(self.t))
        impulses[(times_s[times_s < SECONDS] * self.rate_hz).astype(int)] = 1
        return impulses
