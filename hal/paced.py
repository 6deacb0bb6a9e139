"""Plays a recording at the pace it was made, or a multiple of that."""

import time

from hal.interfaces import Block, SampleStream, StreamInfo

_PIECE_S = 0.05  # of wall time
_LONGEST_WAIT_S = 0.25


class PacedStream:
    def __init__(self, stream: SampleStream, speed: float) -> None:
        self._stream = stream
        self._samples_per_s = stream.info.rate_hz * speed
        self._started: float | None = None
        self._held: Block | None = None

    @property
    def info(self) -> StreamInfo:
        return self._stream.info

    @property
    def problem(self) -> str | None:
        return self._stream.problem

    def read(self) -> Block | None:
        if self._started is None:
            self._started = time.monotonic()
        block = self._held = self._held or self._stream.read()
        if block is None:
            return None
        count = min(len(block.flags), max(1, round(_PIECE_S * self._samples_per_s)))
        wait_s = self._started + (block.index + count) / self._samples_per_s - time.monotonic()
        time.sleep(min(max(wait_s, 0), _LONGEST_WAIT_S))
        if wait_s > _LONGEST_WAIT_S:
            return None
        rest = Block(block.index + count, block.uv[:, count:], block.flags[count:])
        self._held = rest if len(rest.flags) else None
        return Block(block.index, block.uv[:, :count], block.flags[:count])

    def close(self) -> None:
        self._stream.close()
