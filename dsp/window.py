"""One second of signal: as it was sampled, and as the analyses receive it."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum

from dsp.arrays import Bools, Floats, Ints

EEG_RATE_HZ = 128
SLOTS_PER_S = 16  # the time step of `Eeg.states`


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
    """What one moment of one channel is."""

    LIVING = 0
    SUPPRESSED = 1
    NO_BRAIN = 2  # no sensor, another monitor's sensor check, or interference over nothing
    ARTEFACT = 3
    TESTING = 4  # the impedance test current flows


LIVING, SUPPRESSED, NO_BRAIN, ARTEFACT, TESTING = BrainState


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


@dataclass(frozen=True, slots=True)
class Eeg:
    """A window after conditioning and the quality check."""

    raw: Window
    uv: Floats  # (channels, EEG_RATE_HZ); offset and mains removed; means nothing unless valid
    quality: tuple[Quality, ...]
    valid: Bools  # (channels,); whether `uv` may be analysed as brain activity
    mains_hz: int | None  # nominal: 50, 60, or None while unknown
    delay_s: float = 0.0  # how far `uv` lags the raw samples
    muscle_uv: tuple[float, ...] = ()  # NaN where the rate or the signal does not allow it
    hum_uv: tuple[float, ...] = ()  # RMS from 49 to 65 Hz, before it was filtered out
    lead_off: tuple[int, ...] = ()  # the channels that are stuck, railed or not on a scalp
    stale: tuple[int, ...] = ()  # those whose running numbers no longer describe the patient
    states: tuple[bytes, ...] = ()  # a second of BrainState for each channel, 0.75 s behind `uv`
    kohm: tuple[float | None, ...] = ()  # from an impedance check that ended in this window
    contact: tuple[bool | None, ...] = ()  # whether one since the last burst found the pair sound

    @property
    def living(self) -> tuple[int, ...]:
        """The channels whose window is valid, and mostly living EEG."""
        most = (states.count(LIVING) > SLOTS_PER_S // 2 for states in self.states)
        return tuple(n for n, so in enumerate(most) if so and self.valid[n])
