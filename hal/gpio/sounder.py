"""A buzzer on a pin, with a rhythm for each priority."""

import threading
from collections.abc import Iterator
from itertools import cycle
from typing import Literal

from hal.gpio.pin import OutputPin

Priority = Literal["low", "medium", "high"]

_FOUR_QUICK = ((0.12, 0.08), (0.12, 0.08), (0.12, 0.3), (0.12, 0.08))

# Seconds on, then seconds off, for each beep. The counts follow IEC 60601-1-8: one, three, ten.
PATTERNS: dict[Priority, tuple[tuple[float, float], ...]] = {
    "low": ((0.25, 19.75),),
    "medium": ((0.2, 0.2), (0.2, 0.2), (0.2, 6.0)),
    "high": (*_FOUR_QUICK, (0.12, 0.6), *_FOUR_QUICK, (0.12, 2.5)),
}


class GpioSounder:
    """Drives a buzzer that makes its own tone while the pin is high."""

    def __init__(self, pin: int) -> None:
        self._pin = OutputPin(pin)
        self._priority: Priority | None = None
        self._closing = False
        self._changed = threading.Event()
        self._thread = threading.Thread(target=self._play, name="sounder", daemon=True)
        self._thread.start()

    def sound(self, priority: Priority | None) -> None:
        if priority != self._priority:
            self._priority = priority
            self._changed.set()

    def close(self) -> None:
        self._closing = True
        self._changed.set()
        self._thread.join()
        self._pin.close()

    def _play(self) -> None:
        while True:
            self._changed.clear()
            if self._closing:
                return
            for high, for_s in _levels(self._priority):
                self._pin.set(high)
                if self._changed.wait(for_s):
                    break


def _levels(priority: Priority | None) -> Iterator[tuple[bool, float | None]]:
    if priority is None:
        yield False, None
        return
    for on_s, off_s in cycle(PATTERNS[priority]):
        yield True, on_s
        yield False, off_s
