"""Cuts blocks of any size into fixed one-second windows."""

import math
from collections.abc import Iterator

import numpy as np

from dsp.window import Window
from hal import Block, Flag, StreamInfo


class Windower:
    """Missing samples stay missing, as NaN. A last part of a second makes no window."""

    def __init__(self, info: StreamInfo) -> None:
        self._rate_hz = info.rate_hz
        self._channel_count = len(info.channels)
        self._shift = 0
        self.received_s = 0.0  # the time that follows the last sample received
        self._begin(second=0)

    def push(self, block: Block) -> Iterator[Window]:
        """The windows that this block completes."""
        # Samples may still come for seconds that `skip_to` gave up. They are moved, not lost.
        self._shift = max(self._shift, self._start - block.index)
        index, end = block.index + self._shift, block.end + self._shift
        while True:
            low, high = max(index, self._start), min(end, self._end)
            if low < high:
                source = slice(low - index, high - index)
                target = slice(low - self._start, high - self._start)
                self._uv[:, target] = block.uv[:, source]
                self._flags[target] = block.flags[source]
                self.received_s = high / self._rate_hz
            if end < self._end:
                return
            yield self._close()

    def skip_to(self, time_s: float) -> Iterator[Window]:
        """Gives up waiting for every window that starts before that time."""
        while self._second < time_s:
            yield self._close()

    def _begin(self, second: int) -> None:
        self._second = second
        self._start, self._end = self._first_index(second), self._first_index(second + 1)
        self._uv = np.full((self._channel_count, self._end - self._start), np.nan)
        self._flags = np.zeros(self._end - self._start, np.uint8)

    def _first_index(self, second: int) -> int:
        return math.ceil(round(second * self._rate_hz, 6))

    def _close(self) -> Window:
        uv, flags = self._uv, self._flags
        uv[:, flags & Flag.CONVERTER_ERROR.value != 0] = np.nan
        window = Window(
            second=self._second,
            first_index=self._start,
            uv=uv,
            clicks=np.flatnonzero(flags & Flag.CLICK.value),
            testing=flags & Flag.IMPEDANCE_TEST.value != 0,
        )
        self._begin(self._second + 1)
        return window
