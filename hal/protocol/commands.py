"""What the host sends, and how a board picks it out of its input."""

from binascii import crc_hqx
from dataclasses import dataclass
from enum import IntEnum

from hal.protocol.frames import CRC_SEED, RATE_HZ, SYNC, sealed

LONGEST_ARGUMENT = 96
HOST_QUIET_SAMPLES = 3 * RATE_HZ  # this long without a command, and the board ends its outputs
IMPEDANCE_TEST_SAMPLES = 3 * RATE_HZ // 2

_HEADER_BYTES = 5
_CRC_BYTES = 2


class Code(IntEnum):
    IDENTIFY = 1
    START = 2
    STOP = 3
    PLAY = 4
    CHECK_IMPEDANCE = 5
    KEEP_ALIVE = 6


@dataclass(frozen=True, slots=True)
class Command:
    code: int
    tag: int = 0  # comes back in the answer
    argument: bytes = b""

    def encode(self) -> bytes:
        return sealed(bytes([self.code, self.tag, len(self.argument)]) + self.argument)


class CommandParser:
    """The board's side, byte for byte as the firmware does it."""

    def __init__(self) -> None:
        self.corrupt = 0
        self._held = bytearray()

    def feed(self, data: bytes) -> list[Command]:
        return [command for byte in data if (command := self._take(byte))]

    def abandon(self) -> None:
        """Forgets an unfinished command, whose rest is overdue."""
        self.corrupt += len(self._held) >= len(SYNC)
        self._held.clear()

    def _take(self, byte: int) -> Command | None:
        held = self._held
        held.append(byte)
        if not SYNC.startswith(held[: len(SYNC)]):
            held[:] = SYNC[:1] if byte == SYNC[0] else b""
        elif len(held) >= _HEADER_BYTES:
            length = held[_HEADER_BYTES - 1]
            if length > LONGEST_ARGUMENT:
                self.abandon()
            elif len(held) == _HEADER_BYTES + length + _CRC_BYTES:
                return self._finish()
        return None

    def _finish(self) -> Command | None:
        content = bytes(self._held[len(SYNC) :])
        self._held.clear()
        if crc_hqx(content, CRC_SEED):
            self.corrupt += 1
            return None
        return Command(content[0], content[1], content[3:-_CRC_BYTES])
