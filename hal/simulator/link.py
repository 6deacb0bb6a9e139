"""The cable to a simulated board: it keeps the board's time and injects the faults."""

import math
import time
from collections.abc import Iterable

import numpy as np

from hal.links import GATHER_S
from hal.protocol import FRAME_BYTES, FRAME_SAMPLES, RATE_HZ
from hal.simulator.board import BoardModel, Converter
from hal.simulator.faults import Fault, FaultKind, damage

_BUFFER_FRAMES = 20  # the firmware's queue and the FIFO chip together
_UNPOWERED = {FaultKind.UNPLUG, FaultKind.RESTART}
_CUT = {FaultKind.SILENCE, FaultKind.REPEAT, *_UNPOWERED}


class SimulatedLink:
    """A `Link` whose bytes depend on the seed and the commands, never on how long a call took.

    Answers come back before any more time passes. A `speed` of None runs flat out.
    """

    def __init__(
        self,
        converter: Converter,
        *,
        speed: float | None = None,
        seconds: float | None = None,
        faults: Iterable[Fault] = (),
        seed: int = 0,
    ) -> None:
        self._converter = converter
        self._board = BoardModel(converter)
        self._speed = speed or math.inf
        self._batch = _whole_frames(min(GATHER_S * self._speed, 1.0))
        self._end = math.inf if seconds is None else _whole_frames(seconds)
        self._spans = [(fault.kind, *fault.span) for fault in faults]
        self._random = np.random.default_rng(seed)
        self._now = 0
        self._began_s: float | None = None
        self._waiting = self._last_batch = b""

    @property
    def problem(self) -> str | None:
        return "the simulated board is unplugged" if FaultKind.UNPLUG in self._faults() else None

    def clock(self) -> float:
        """Seconds of signal so far."""
        return self._now / RATE_HZ

    def write(self, data: bytes) -> None:
        if not self._faults() & {FaultKind.STALL, *_CUT}:
            self._waiting += self._board.receive(data)

    def read(self) -> bytes:
        faults = self._faults()
        if self._waiting and FaultKind.STALL not in faults:
            data, self._waiting = self._waiting, b""
            return data
        if self._now >= self._end:
            raise EOFError
        until = self._next_stop()
        if not self._wait_for(until):
            return b""
        samples, self._now = until - self._now, until
        return damage(self._run(samples, faults), faults, self._random)

    def close(self) -> None:
        self._end = self._now

    def _faults(self) -> set[FaultKind]:
        return {kind for kind, start, end in self._spans if start <= self._now < end}

    def _next_stop(self) -> int:
        """The end of this batch, or sooner if a fault begins or ends."""
        edges = [edge for _, *span in self._spans for edge in span if edge > self._now]
        return int(min(self._now - self._now % self._batch + self._batch, self._end, *edges))

    def _wait_for(self, sample: int) -> bool:
        """Sleeps toward the time when the sample is due, and says whether that has come."""
        if self._began_s is None:
            self._began_s = time.monotonic()
        early_s = self._began_s + sample / RATE_HZ / self._speed - time.monotonic()
        if early_s > 0:
            time.sleep(min(early_s, GATHER_S))
        return early_s <= GATHER_S

    def _run(self, samples: int, faults: set[FaultKind]) -> bytes:
        if faults & _UNPOWERED:
            self._board, self._waiting = BoardModel(self._converter), b""
        self._board.converter_works = FaultKind.CONVERTER_DEAD not in faults
        self._board.converter_garbles = FaultKind.CONVERTER_GARBLED in faults
        if FaultKind.STALL in faults:
            room_frames = max(_BUFFER_FRAMES - len(self._waiting) // FRAME_BYTES, 0)
            self._waiting += self._board.run(samples, room_frames)
            return b""
        data = self._board.run(samples)
        if faults & _CUT:
            return self._last_batch if FaultKind.REPEAT in faults else b""
        self._last_batch = data or self._last_batch
        return data


def _whole_frames(seconds: float) -> int:
    return FRAME_SAMPLES * max(math.ceil(round(seconds * RATE_HZ) / FRAME_SAMPLES), 1)
