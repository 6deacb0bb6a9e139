"""What can be made to go wrong with the simulated board and its cable."""

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from hal.protocol import FRAME_SAMPLES, RATE_HZ


class FaultKind(Enum):
    DROP_BYTE = auto()
    """One byte is lost; in a fault that lasts, one in each batch. Likewise the next two."""
    ADD_BYTE = auto()
    FLIP_BIT = auto()
    SILENCE = auto()
    """No bytes pass either way, though the link seems to be up."""
    STALL = auto()
    """The host stops reading: the board's buffers fill, then it drops frames."""
    REPEAT = auto()
    """The last bytes that were delivered come again and again."""
    UNPLUG = auto()
    """The link is down and the board has no power."""
    RESTART = auto()
    """The board resets, and stays silent while the fault lasts."""
    CONVERTER_DEAD = auto()
    CONVERTER_GARBLED = auto()
    """One sample in each batch fails the converter's CRC."""


@dataclass(frozen=True, slots=True)
class Fault:
    """One fault, in seconds of signal. It lasts at least a frame, and may last for ever."""

    kind: FaultKind
    at_s: float
    for_s: float = 0.0

    @property
    def span(self) -> tuple[float, float]:
        """Its first sample, and the one after its last."""
        start = round(self.at_s * RATE_HZ)
        length = math.inf if math.isinf(self.for_s) else round(self.for_s * RATE_HZ)
        return start, start + max(length, FRAME_SAMPLES)


def damage(data: bytes, kinds: set[FaultKind], random: np.random.Generator) -> bytes:
    """The bytes, after those of the faults that harm single bytes."""
    if data and FaultKind.FLIP_BIT in kinds:
        at = random.integers(len(data))
        data = data[:at] + bytes([data[at] ^ 1 << random.integers(8)]) + data[at + 1 :]
    if data and FaultKind.ADD_BYTE in kinds:
        at = random.integers(len(data))
        data = data[:at] + random.bytes(1) + data[at:]
    if data and FaultKind.DROP_BYTE in kinds:
        at = random.integers(len(data))
        data = data[:at] + data[at + 1 :]
    return data
