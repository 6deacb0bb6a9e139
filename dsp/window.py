"""One second of signal: as it was sampled, and as the analyses receive it."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dsp.arrays import Bools, Floats, Ints

EEG_RATE_HZ = 128
EIGHTHS = 8  # of a second: the time step of `BrainActivity.states`
_INTACT_SHARE = 0.95  # of a window's samples. With fewer, the bridges would bend its spectrum


class Quality(StrEnum):
    """Whether a channel's window can be trusted and, if not, why."""

    GOOD = "good"
    GAP = "gap"
    IMPEDANCE_TEST = "impedance_test"
    CLIPPED = "clipped"
    STUCK = "stuck"
    DEAD = "dead"
    MAINS = "mains"
    MUSCLE = "muscle"
    MOVEMENT = "movement"
    DIATHERMY = "diathermy"
    HEARTBEAT = "heartbeat"
    COARSE = "coarse"


NO_SIGNAL = frozenset({Quality.GAP, Quality.IMPEDANCE_TEST})
OVERLOAD = frozenset({Quality.CLIPPED, Quality.MAINS, Quality.MOVEMENT, Quality.DIATHERMY})


class BrainState(IntEnum):
    """What one eighth of a second of one channel is."""

    ACTIVE = 0  # as large as a burst
    ATTENUATED = 1  # smaller than that, but not suppression
    SUPPRESSED = 2
    NO_SCALP_SIGNAL = 3  # no sensor, another monitor's sensor check, or interference over nothing
    UNKNOWN = 4  # missing, or under artefact
    TESTING = 5  # the impedance test current flows


ACTIVE, ATTENUATED, SUPPRESSED, NO_SCALP_SIGNAL, UNKNOWN, TESTING = BrainState
States = NDArray[np.uint8]


@dataclass(frozen=True, slots=True)
class Window:
    """The samples taken in [second, second + 1), at the source's own rate.

    Windows follow each other without a break: a second with no signal is a window of NaN.
    At a rate that is not whole, their lengths differ by one.
    """

    second: int
    first_index: int
    uv: Floats  # (channels, samples); NaN where a sample is missing
    clicks: Ints  # offsets into this window
    testing: Bools  # (samples,); true while the impedance test current flows

    @property
    def has_samples(self) -> bool:
        return not np.isnan(self.uv).all()


@dataclass(frozen=True, slots=True)
class BrainActivity:
    """What the suppression detector makes of one channel. It lags `Eeg.uv` by half a second."""

    states: States  # of the last minutes, oldest first. Those of the last 15 s may yet be revised
    level_uv: float  # from 4 to 13 Hz, in the last second; NaN if that was not usable
    is_quiet: bool  # whether the level was under its limit for much of the last two seconds
    seems_flat: bool  # whether it has long been small, with the drift of a silent scalp
    may_be_suppressed: bool  # the same, but only now or for part of the time
    is_nearly_flat: bool  # the same at a higher level, or often between bursts
    contact: bool | None  # whether an impedance check since the last burst found the pair sound


@dataclass(frozen=True)
class Eeg:
    """A window after conditioning and the quality check."""

    raw: Window
    uv: Floats  # (channels, EEG_RATE_HZ); offset and mains removed; means nothing unless valid
    quality: tuple[Quality, ...]
    valid: Bools  # (channels,); whether `uv` may be analysed as brain activity
    present: Bools  # as `uv`; false where that only bridges a gap
    mains_hz: int | None = None  # nominal: 50, 60, or None while unknown
    delay_s: float = 0.0  # how far `uv` lags the raw samples
    narrow_band: bool = False  # the source gives too little above 27 Hz for muscle to show
    muscle_uv: tuple[float, ...] = ()  # NaN where the source or the signal does not allow it
    hum_uv: tuple[float, ...] = ()  # RMS at 50 and 60 Hz, before it was filtered out
    lead_off: tuple[int, ...] = ()  # the channels that are stuck, railed or not on a scalp
    stale: tuple[int, ...] = ()  # those whose running numbers no longer describe the patient
    brain: tuple[BrainActivity, ...] = ()  # for each channel
    kohm: tuple[float | None, ...] = ()  # from an impedance check that ended in this window

    @classmethod
    def unusable(cls, window: Window) -> "Eeg":
        """Stands in for a window that was not preprocessed, so that stages see every second."""
        shape = (len(window.uv), EEG_RATE_HZ)
        quality, nothing = (Quality.GAP,) * len(window.uv), np.zeros(shape, bool)
        return cls(window, np.zeros(shape), quality, nothing[:, 0], nothing)

    @cached_property
    def intact(self) -> Bools:
        """For each channel, whether it is valid and lacks too little to bend a waveform's shape."""
        return np.asarray(self.valid & (self.present.mean(axis=1) >= _INTACT_SHARE))

    @property
    def living(self) -> tuple[int, ...]:
        """The channels whose window is valid, and not quiet."""
        return tuple(n for n, own in enumerate(self.brain) if self.valid[n] and not own.is_quiet)
