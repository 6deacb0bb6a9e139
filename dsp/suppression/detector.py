"""Says of each moment of each channel whether it is living EEG, suppression or not a brain."""

from collections.abc import Sequence
from dataclasses import replace
from math import exp

import numpy as np

from dsp import network
from dsp.suppression.classical import ClassicalRule
from dsp.suppression.features import LAG_FRAMES, FeatureExtractor
from dsp.suppression.frames import BETA, CORTEX, FRAMES_PER_S
from dsp.suppression.safety import COARSE_UV, ChannelMemory, FloorHold, flat_state, masked_by
from dsp.suppression.settings import SuppressionSettings
from dsp.window import (
    ARTEFACT,
    LIVING,
    NO_BRAIN,
    SLOTS_PER_S,
    SUPPRESSED,
    TESTING,
    BrainState,
    Eeg,
    Quality,
)

WEIGHTS = "suppression.npz"  # its three outputs are the first three states
_SLOTS = SLOTS_PER_S // FRAMES_PER_S
LAG_SLOTS = LAG_FRAMES * _SLOTS
_AS_SLOTS = [bytes([state]) * _SLOTS for state in BrainState]

# Probabilities. A state is harder to enter than to keep.
_ENTER, _KEEP = 0.7, 0.4
_NO_BRAIN_FROM = {LIVING: 0.5, SUPPRESSED: 0.85, NO_BRAIN: 0.3}
_SURE = 0.98  # the classical rule defers to the network only on what is surely not a brain
_BURST, _ALIVE = FRAMES_PER_S // 2, FRAMES_PER_S  # frames of unbroken activity


class _Channel:
    def __init__(self, step_uv: float, classical: bool) -> None:
        self._coarse = step_uv >= COARSE_UV
        self._classical = classical
        self.hold = FloorHold()
        self._seen = LIVING
        self._last_window: BrainState | None = ARTEFACT
        self._living = 0
        self._mask = Quality.COARSE
        self.alive = False  # ever
        self.contact: bool | None = None  # as an impedance check found it, since the last burst

    def judge(
        self,
        window: BrainState | None,
        scores: list[list[float]],
        levels: list[list[float]],
        spikes: tuple[float, float],
        beside_living: bool,
    ) -> bytes:
        """`window` is the state of a window that is not valid. The lists are by frame."""
        last, self._last_window = self._last_window, window
        states = b""
        for n, (beta, gamma, cortex) in enumerate(levels):
            state = last if n < LAG_FRAMES else window
            if state is None:
                state = self._classify(scores[n], cortex)
                mask = masked_by(cortex, max(beta, gamma), *spikes) if state is LIVING else None
                state = self._overrule(state, mask, beside_living)
            states += _AS_SLOTS[state]
        return states

    def quality(self, states: bytes) -> Quality:
        """Of a window that passed the checks for artefact, by its most recent verdicts."""
        recent, most = states[SLOTS_PER_S // 2 :], SLOTS_PER_S // 4
        if recent.count(NO_BRAIN) > most and recent[-1] == NO_BRAIN:
            return Quality.DEAD
        return (
            self._mask if recent.count(ARTEFACT) > most and recent[-1] == ARTEFACT else Quality.GOOD
        )

    def _classify(self, scores: list[float], level: float) -> BrainState:
        most = max(scores)
        living, suppressed, no_brain = (
            exp(scores[0] - most),
            exp(scores[1] - most),
            exp(scores[2] - most),
        )
        total = living + suppressed + no_brain
        flat = 1 - living / total
        if self._classical:
            self._seen = (
                NO_BRAIN if no_brain > _SURE * total else SUPPRESSED if flat > 0.5 else LIVING
            )
        elif self.hold.is_flat(flat > (_ENTER if self._seen is LIVING else _KEEP), level):
            is_off = no_brain > _NO_BRAIN_FROM[self._seen] * (no_brain + suppressed)
            self._seen = NO_BRAIN if is_off else SUPPRESSED
        else:
            self._seen = LIVING
        return self._seen

    def _overrule(self, state: BrainState, mask: Quality | None, beside_living: bool) -> BrainState:
        if state is not LIVING and self._coarse:
            mask = Quality.COARSE
        if mask:
            self._mask, self._living = mask, 0
            return ARTEFACT
        self._living = self._living + 1 if state is LIVING else 0
        self.alive |= self._living >= _ALIVE
        if self._living >= _BURST:
            self.contact = None
        if state is LIVING:
            return state
        return flat_state(state, self.contact, beside_living and not self.alive)


class SuppressionDetector:
    """A small network, under the rules of `safety`. Its verdicts are LAG_SLOTS late."""

    def __init__(self, settings: SuppressionSettings, steps_uv: Sequence[float]) -> None:
        count, classical = len(steps_uv), settings.rule == "classical"
        self._network = network.load(__package__, WEIGHTS)
        self._features = FeatureExtractor(count)
        self._channels = [_Channel(step_uv, classical) for step_uv in steps_uv]
        self._rule = ClassicalRule(settings.classical_uv, count, LAG_SLOTS) if classical else None

    @property
    def memory(self) -> Sequence[ChannelMemory]:
        return [ChannelMemory(channel.alive, channel.hold.floor) for channel in self._channels]

    @memory.setter
    def memory(self, memory: Sequence[ChannelMemory]) -> None:
        for channel, own in zip(self._channels, memory, strict=True):
            channel.alive, channel.hold = own.alive, FloorHold(own.floor)

    def update(self, eeg: Eeg, contact: Sequence[bool] = ()) -> Eeg:
        """Adds `states`, and takes what is not a brain out of the valid signal.

        `contact` is the result of an impedance check that has just ended.
        """
        features = self._features.update(eeg)
        scores = self._network(features.own, features.context).tolist()
        levels = features.levels[:, :, BETA : CORTEX + 1].tolist()
        any_alive = any(channel.alive for channel in self._channels)
        states = [
            channel.judge(
                _window_state(eeg, n), scores[n], levels[n], features.spikes[n], any_alive
            )
            for n, channel in enumerate(self._channels)
        ]
        for channel, found in zip(self._channels, contact, strict=False):
            channel.contact = found
        if self._rule:
            states = list(map(_by_amplitude, states, self._rule.update(eeg.uv)))
        return self._with_states(eeg, states)

    def _with_states(self, eeg: Eeg, states: list[bytes]) -> Eeg:
        quality = tuple(
            channel.quality(own) if found is Quality.GOOD else found
            for channel, own, found in zip(self._channels, states, eeg.quality, strict=True)
        )
        contact = tuple(channel.contact for channel in self._channels)
        if quality == eeg.quality:
            return replace(eeg, states=tuple(states), contact=contact)
        dead = [n for n, each in enumerate(quality) if each is Quality.DEAD]
        return replace(
            eeg,
            quality=quality,
            valid=np.array([each is Quality.GOOD for each in quality]),
            lead_off=tuple(sorted({*eeg.lead_off, *dead})),
            states=tuple(states),
            contact=contact,
        )


def _window_state(eeg: Eeg, channel: int) -> BrainState | None:
    if eeg.quality[channel] is Quality.GOOD:
        return None
    if eeg.quality[channel] is Quality.IMPEDANCE_TEST:
        return TESTING
    return NO_BRAIN if channel in eeg.lead_off else ARTEFACT


def _by_amplitude(states: bytes, classical: bytes) -> bytes:
    pairs = zip(states, classical, strict=True)
    return bytes(own if state in (LIVING, SUPPRESSED) else state for state, own in pairs)
