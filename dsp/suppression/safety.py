"""The rules that have the last word on a channel's state, whatever the network says."""

from dataclasses import dataclass
from math import log10
from statistics import median

from dsp.suppression.frames import FRAMES_PER_S
from dsp.window import NO_BRAIN, SUPPRESSED, BrainState, Quality

# Levels are log10 of µV².
_SETTLED = 10 * FRAMES_PER_S  # of flat signal, which then is known to be this channel's floor
_RECOVERED = 3 * FRAMES_PER_S
_RISE = log10(3)
# No living EEG is this small for a moment, or this small for long.
_TINY, _SMALL, _LONG = log10(0.5**2), log10(0.63**2), 4 * FRAMES_PER_S
_MUSCLE, _UNDER_MUSCLE = log10(5**2), log10(0.3)  # of its stronger band, from 20 Hz up
_SPIKE, _LULL = log10(10**2), log10(1.5**2)
COARSE_UV = 4.0  # a count this large hides an EEG that is small but alive


@dataclass(frozen=True, slots=True)
class ChannelMemory:
    """What a detector needs from its predecessor, after a restart in the middle of an arrest."""

    alive: bool = False  # ever
    floor: float | None = None  # the level of the flat signal that is going on


class FloorHold:
    """A tiny signal is flat, and a flat EEG ends only by growing.

    The network remembers three minutes. Without this, an arrest under muscle would come to look
    like a quiet awake forehead, merely by lasting.
    """

    def __init__(self, floor: float | None = None) -> None:
        self.floor = floor
        self._levels: list[float] = []
        self._living = 0
        self._usual = 0.0

    def is_flat(self, seems_flat: bool, level: float) -> bool:
        self._usual += (max(level, _TINY - _RISE) - self._usual) / _LONG
        seems_flat |= level < _TINY or (self._usual < _SMALL and level < _SMALL + _RISE)
        if not seems_flat and (self.floor is None or level > self.floor + _RISE):
            self._living += 1
            if self._living == (FRAMES_PER_S // 2 if self.floor is None else _RECOVERED):
                self._levels, self.floor = [], None
            return False
        self._living = 0 if self.floor is None else max(self._living - 1, 0)
        if seems_flat:
            self._levels.append(level)
            if len(self._levels) == _SETTLED:
                self._levels, self.floor = [], median(self._levels)
        return True


def masked_by(cortex: float, muscle: float, spike: float, lull: float) -> Quality | None:
    """What could account for all the activity that is seen, and so may hide a silent cortex."""
    if muscle > _MUSCLE and cortex < muscle + _UNDER_MUSCLE:
        return Quality.MUSCLE
    if spike > _SPIKE and lull < _LULL:
        return Quality.HEARTBEAT
    return None


def flat_state(seen: BrainState, contact: bool | None, never_alive: bool) -> BrainState:
    """Whether a flat signal is the patient's.

    `contact` is what an impedance check found during it. `never_alive` is for a channel that has
    been flat from the start beside one that has not.
    """
    if contact is not None:
        return SUPPRESSED if contact and not never_alive else NO_BRAIN
    return NO_BRAIN if never_alive else seen
