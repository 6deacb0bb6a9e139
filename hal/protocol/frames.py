"""What the board sends: frames of one size, holding either samples or its status."""

import struct
from binascii import crc_hqx
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from enum import IntEnum, IntFlag
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

PROTOCOL_VERSION = 1
RATE_HZ = 5000
CHANNELS = 2
FULL_SCALE = 2**23
COUNTER_MODULUS = 2**32
FRAME_SAMPLES = 10
FRAME_BYTES = 80

SYNC = b"\xa5\x5a"
SAMPLES_TYPE = b"\x01"
STATUS_TYPE = b"\x02"
END = b"\x0d"  # unlike the sync, so that a frame which lost a byte can never pass
CRC_SEED = 0xFFFF

_COUNTER_AT = 3
_BODY_AT = 7
_CRC_AT = 77
_SAMPLE_BYTES = 7
_STATUS = struct.Struct(">I8B4H")


class Result(IntEnum):
    """What became of a command."""

    DONE = 0
    UNKNOWN_COMMAND = 1
    BAD_ARGUMENT = 2
    NOT_NOW = 3


class State(IntFlag):
    CONVERTER_READY = 1
    STREAMING = 2
    PLAYING = 4
    TESTING = 8
    WATCHDOG_RESET = 16  # it was the chip's watchdog that last started the firmware


@dataclass(frozen=True, slots=True)
class Status:
    """The board's answer to any command. Its counts start at reset and wrap at 65 536."""

    counter: int  # of the next sample
    protocol_version: int
    command: int
    tag: int
    result: int
    state: State
    firmware_major: int
    firmware_minor: int
    firmware_patch: int
    converter_id: int
    converter_errors: int
    frames_dropped: int
    corrupt_commands: int

    @property
    def firmware_version(self) -> str:
        return f"{self.firmware_major}.{self.firmware_minor}.{self.firmware_patch}"

    @property
    def converter_ready(self) -> bool:
        return State.CONVERTER_READY in self.state


@dataclass(frozen=True, slots=True)
class Samples:
    """Consecutive samples, as the board numbered them."""

    counter: int
    counts: NDArray[np.int32]  # (channels, samples)
    flags: NDArray[np.uint8]  # (samples,)

    def __len__(self) -> int:
        return len(self.flags)

    def __getitem__(self, part: slice) -> "Samples":
        counter = (self.counter + part.indices(len(self))[0]) % COUNTER_MODULUS
        return Samples(counter, self.counts[:, part], self.flags[part])


def sealed(content: bytes) -> bytes:
    """The sync, the content and its CRC: the form of frames and commands alike."""
    return SYNC + content + crc_hqx(content, CRC_SEED).to_bytes(2)


def is_valid(frame: bytes) -> bool:
    """The CRC of the content and its own CRC together is zero."""
    is_known = frame.startswith((SYNC + SAMPLES_TYPE, SYNC + STATUS_TYPE)) and frame.endswith(END)
    return is_known and crc_hqx(frame[len(SYNC) : -len(END)], CRC_SEED) == 0


def is_status(frame: bytes) -> bool:
    return frame.startswith(STATUS_TYPE, len(SYNC))


def encode_status(status: Status) -> bytes:
    body = _STATUS.pack(*astuple(status)).ljust(_CRC_AT - _COUNTER_AT, b"\0")
    return sealed(STATUS_TYPE + body) + END


def decode_status(frame: bytes) -> Status:
    counter, version, command, tag, result, state, *rest = _STATUS.unpack_from(frame, _COUNTER_AT)
    return Status(counter, version, command, tag, result, State(state), *rest)


def encode_samples(samples: Samples) -> bytes:
    """Frames for a whole number of frames' worth of samples."""
    frames = len(samples) // FRAME_SAMPLES
    counters = (samples.counter + FRAME_SAMPLES * np.arange(frames)).astype(">u4")
    words = samples.counts.T.astype(">i4", order="C").view(np.uint8)
    bodies = np.column_stack([words[:, 1:4], words[:, 5:8], samples.flags])
    body_bytes = FRAME_SAMPLES * _SAMPLE_BYTES
    rows = np.hstack([counters.view(np.uint8).reshape(-1, 4), bodies.reshape(-1, body_bytes)])
    return b"".join(sealed(SAMPLES_TYPE + row.tobytes()) + END for row in rows)


def decode_samples(frames: Iterable[bytes]) -> list[Samples]:
    """The samples of valid frames, split wherever the counter jumps."""
    rows = np.frombuffer(b"".join(frames), np.uint8).reshape(-1, FRAME_BYTES)
    counters = rows[:, _COUNTER_AT:_BODY_AT].view(">u4").ravel().astype(np.int64)
    bodies = rows[:, _BODY_AT:_CRC_AT].reshape(-1, _SAMPLE_BYTES)
    high, middle, low = bodies[:, :-1].reshape(-1, CHANNELS, 3).T
    counts = high.view(np.int8).astype(np.int32) << 16 | middle.astype(np.int32) << 8 | low
    counts, flags = np.ascontiguousarray(counts), bodies[:, -1].copy()
    jumps = np.flatnonzero(np.diff(counters) % COUNTER_MODULUS != FRAME_SAMPLES)
    return [
        Samples(int(counters[start // FRAME_SAMPLES]), counts[:, start:end], flags[start:end])
        for start, end in pairwise([0, *(FRAME_SAMPLES * (jumps + 1)), len(flags)])
    ]
