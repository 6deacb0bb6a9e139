"""Examples of what is on a scalp: living EEG of every size, burst suppression and arrest."""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Floats
from dsp.window import LIVING, NO_BRAIN, SUPPRESSED
from training.suppression.sources import UNKNOWN, Labels, Source, excerpt, sources
from training.suppression.waveforms import QUIET_FOREHEAD_UV, SECONDS, SUPPRESSION_UV, Waveforms

_SMALLEST_LIVING_UV = 1.9  # from 4 to 30 Hz, of an EEG that has shrunk; the largest flat one has:
_LARGEST_FLAT_UV = 1.4


@dataclass(slots=True)
class Example:
    uv: Floats
    labels: Labels
    rail_uv: float = np.inf


class Patients:
    """Each example draws on real recordings of one fold only."""

    def __init__(self, waves: Waveforms, fold: int) -> None:
        self._w, self._fold = waves, fold

    def operation(self) -> Example:
        """As recorded, with its artefacts, and often around a sensor check or its smallest EEG."""
        w, source = self._w, self._source("anaesthesia")
        rate_hz, choice = source.recording.rate_hz, w.random.random()
        if choice < 0.5:
            moments = np.flatnonzero(source.labels == NO_BRAIN)
        else:
            small = source.fast_uv < np.quantile(source.fast_uv[::100], 0.06 if choice < 0.9 else 1)
            moments = np.flatnonzero(small & (source.labels == LIVING))
        start = max(int(w.random.choice(moments) - w.between(10, SECONDS - 10) * rate_hz), 0)
        rail_uv = source.recording.rails_uv[1] if w.chance(0.5) else np.inf
        return Example(*excerpt(source, start, w), rail_uv)

    def continuous(self) -> Example:
        """Living throughout, though it may dip, slow or shrink."""
        w, example = self._w, self._cortex()
        size_uv, choice = self._size_uv(example.uv), w.random.random()
        if choice < 0.45:
            brief = w.chance(0.6)
            gate = w.alternation(w.between(0, 60), (1.5, 20), (0.4, 1.6) if brief else (1, 12))
            left = w.between(1.6, 4) / size_uv if brief else max(w.between(2.4, 4) / size_uv, 0.33)
            left = min(left, 1)
            example.uv *= left + (1 - left) * w.softened(gate, w.about(0.1, 0.8))
        elif choice < 0.85:
            done = ((w.t - w.between(20, 160)) / w.about(3, 60)).clip(0, 1)
            left = min(max(w.between(0.3, 0.55), _SMALLEST_LIVING_UV / size_uv), 1)
            slow = w.filtered(example.uv, w.below(5, 4)) * w.chance(0.5)
            example.uv += done * (0.3 * slow + (left - 1) * (example.uv - slow))
        example.uv += w.drift(w.about(0.3, 3))
        return self._with_body(example)

    def slow(self) -> Example:
        """Coma, deep sleep or ischaemia: large slow waves, little that is fast, and no bursts."""
        w = self._w
        if w.chance(0.4):
            return self._with_body(self._real("intensive-care"), share=0.1)
        example = self._cortex()
        done = ((w.t - w.between(-200, 120)) / w.about(4, 60)).clip(0, 1)
        left = min(w.between(0.8, 2.2) / self._size_uv(example.uv), 1)
        shape = w.above(w.about(0.3, 1), 2) * w.below(w.about(1, 2.5), w.between(2, 4))
        delta = w.noise(shape, w.about(7, 35)) * w.wander(0.15)
        example.uv += done * (delta + (left - 1) * example.uv)
        return self._with_body(example, share=0.15)

    def awake(self) -> Example:
        w, example = self._w, self._awake()
        example.uv *= w.about(0.7, 1.1)
        if w.chance(0.3):
            example.uv += w.drift(w.about(0.3, 3))
        return self._with_body(example, share=0.15)

    def waking(self) -> Example:
        """The fall in size from anaesthesia to a waking forehead is not an arrest."""
        w, asleep, awake = self._w, self._cortex(), self._awake()
        done = ((w.t - w.between(20, 140)) / w.about(2, 90)).clip(0, 1)
        size_uv = self._size_uv(w.filtered(awake.uv, w.below(13, 8)))
        asleep.uv *= min(w.about(2.5, 15) / self._size_uv(asleep.uv), 1)
        uv = (1 - done) * asleep.uv + done * awake.uv * max(w.about(1.2, 2.5) / size_uv, 1)
        return Example(uv, np.minimum(asleep.labels, awake.labels))

    def burst_suppression(self) -> Example:
        w, example = self._w, self._cortex()
        flat_s, burst_s = w.about(1.5, 25), w.about(0.8, 16)
        start_s = w.between(-10, 0) if w.chance(0.25) else w.between(5, 100)
        gate = w.alternation(start_s, (burst_s / 1.8, burst_s * 1.8), (flat_s / 1.8, flat_s * 1.8))
        before = example.uv * (w.t < start_s) * w.chance(0.5)
        small = min(w.between(2, 5.5) / self._size_uv(example.uv), 1) if w.chance(0.4) else 1
        example.uv *= small
        gate = w.softened(gate, w.about(0.03, 0.8))
        example = self._suppressed(example, gate, slow_uv=11)
        example.uv += (1 - small) * gate * before
        return example

    def arrest(self) -> Example:
        w = self._w
        example = self._cortex() if w.chance(0.9) else self._real("awake-daytime")
        start_s = -100 if w.chance(0.12) else w.between(5, 150)
        gate = 1 - ((w.t - start_s) / w.about(0.1, 40)).clip(0, 1)
        if w.chance(0.2):
            gate += ((w.t - start_s - w.between(40, 120)) / w.about(0.3, 10)).clip(0, 1)
        return self._suppressed(
            example, gate.clip(0, 1), slow_uv=3, share=0.42 if start_s > 0 else 0.2
        )

    def _suppressed(
        self, example: Example, gate: Floats, slow_uv: float, share: float = 0.25
    ) -> Example:
        w, cortex = self._w, example.uv
        size_uv = self._size_uv(cortex)
        # With nothing larger to compare it with, only a very small EEG is surely flat.
        largest_uv = _LARGEST_FLAT_UV if gate.any() else 0.8
        floor_uv = min(w.between(0.25, largest_uv), 0.4 * size_uv)
        choice = w.random.random()
        if choice < 0.45:
            shape = SUPPRESSION_UV * w.random.lognormal(0, (0.7, 0.35, 0.2, 0.2, 0.2, 0.3))
            floor = w.banded(shape * floor_uv / np.linalg.norm(shape[2:5])) * w.wander(0.15)
        elif choice < 0.88:
            floor = cortex * floor_uv / size_uv * w.between(0.2, 1) + w.drift(w.about(0.3, 3))
        else:  # a quiet scalp behind a noisy amplifier
            floor = w.noise(
                w.above(0.5, 2) * w.hz ** -max(w.between(-0.3, 0.5), 0), w.about(0.4, 2)
            )
        if choice < 0.88 and w.chance(0.45):
            slow = w.filtered(cortex, w.below(w.between(1, 2.2), w.between(3, 8)))
            floor += (1 - gate) * slow * min(w.between(0.1, 0.7), slow_uv / slow.std())
        living = (gate > 0.6) | (gate * size_uv > _SMALLEST_LIVING_UV)
        labels = np.where(
            living,
            example.labels,
            np.where((gate < 0.3) & (gate * size_uv < 0.8), SUPPRESSED, UNKNOWN),
        )
        return self._with_body(Example(gate * cortex + floor, labels.astype(np.int8)), share)

    def _with_body(self, example: Example, share: float = 0.25) -> Example:
        """Muscle, heartbeat and movement, alike on every kind of EEG, so that they tell nothing."""
        w = self._w
        if w.chance(share):
            since_s = w.between(0, 150) if w.chance(0.4) else -10
            example.uv += w.muscle(w.about(1, 12)) * ((w.t - since_s) / w.about(0.5, 8)).clip(0, 1)
        if w.chance(share):
            example.uv += w.heartbeat(w.about(2, 15) if w.chance(0.7) else w.about(15, 45))
        if w.chance(0.2):
            calm = w.alternation(w.between(0, 100), (8, 120), (0.2, 4))
            example.uv += w.jolt() * (1 - w.softened(calm, 0.1))
            example.labels[w.softened(calm, 0.6) < 0.999] = UNKNOWN
        return example

    def _awake(self) -> Example:
        w, choice = self._w, self._w.random.random()
        if choice > 0.85:  # a small EEG that still has its rhythms
            example = self._real("anaesthesia")
            example.uv *= w.about(1.5, 3) / self._size_uv(example.uv)
            example.uv += w.drift(w.about(0.5, 4)) + w.muscle(w.about(0.4, 2))
        elif choice < 0.22:
            bands_uv = QUIET_FOREHEAD_UV * w.random.lognormal(0, (0.4, 0.15, 0.1, 0.15, 0.15, 0.2))
            example = Example(w.banded(bands_uv) * w.wander(0.08), np.zeros(len(w.t), np.int8))
        else:
            example = self._real("awake-forehead" if choice < 0.77 else "awake-daytime")
            if w.chance(0.4):  # the same person, with less muscle
                less = w.between(0.5, 1)
                example.uv = w.filtered(example.uv, less + (1 - less) * w.below(16, 3))
        example.uv += w.eyes() * w.chance(0.45) + w.frowns() * w.chance(0.35)
        return example

    def _cortex(self) -> Example:
        """Anaesthesia or coma, with a spectrum and slow waves that other patients might have."""
        w = self._w
        example = self._real("anaesthesia" if w.chance(0.82) else "intensive-care")
        size_uv = self._size_uv(example.uv)
        knots = w.random.normal(0, 0.25, 5)
        colour = np.exp(np.interp(np.log(w.hz), np.log([2, 5, 10, 20, 40]), knots))
        example.uv = w.filtered(example.uv, colour)
        example.uv *= size_uv / self._size_uv(example.uv)
        if w.chance(0.6):  # the operations were recorded through a high-pass near 2 Hz
            example.uv += w.drift(w.about(3, 30)) * w.wander(0.3)
        return example

    def _real(self, kind: str) -> Example:
        """Without sensor checks, gaps or suppression of its own."""
        for _ in range(50):
            source = self._source(kind)
            length = round(SECONDS * source.recording.rate_hz)
            start = int(self._w.random.integers(max(len(source.uv) - length, len(source.uv) // 2)))
            if np.mean(source.labels[start : start + length] != LIVING) < 0.015:
                break
        uv, labels = excerpt(source, start, self._w)
        return Example(uv, np.where(labels == LIVING, labels, np.int8(UNKNOWN)))

    def _source(self, kind: str) -> Source:
        own = [source for source in sources(kind) if source.recording.fold == self._fold]
        return own[self._w.random.integers(len(own))]

    def _size_uv(self, uv: Floats) -> float:
        """The RMS of a usual second, from 4 to 30 Hz."""
        fast = self._w.filtered(uv, self._w.above(4, 4) * self._w.below(30, 4))
        return max(float(np.median(fast.reshape(SECONDS, -1).std(axis=1))), 0.1)
