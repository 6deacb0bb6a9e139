"""Fills in each message's envelope."""

from collections.abc import Callable
from datetime import datetime
from itertools import count

from daemon.messages.envelope import Header, Mode


class Stamper:
    """`clock` gives the time of day at `t` seconds of signal."""

    def __init__(self, bed: str, boot: str, mode: Mode, clock: Callable[[float], datetime]) -> None:
        self.bed, self.boot, self.mode = bed, boot, mode
        self.t = 0.0
        self._clock = clock
        self._sequence = count()  # its `next` is atomic, and the MQTT thread stamps the will

    def now(self) -> datetime:
        return self._clock(self.t)

    def header(self) -> Header:
        return {
            "bed": self.bed,
            "boot": self.boot,
            "seq": next(self._sequence),
            "t": self.t,
            "time": self.now(),
            "mode": self.mode,
        }
