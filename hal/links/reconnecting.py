"""What the real links share: losing the device is a state to report, never an exception."""

import errno
import math
import termios
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from hal.links import GATHER_S
from hal.links.identity import UnavailableError

IN_USE = "another program holds the board"

_RETRY_S = 0.5
_FAILURES = (OSError, termios.error)


class Connection(Protocol):
    """An open device. It raises OSError or termios.error once the device has gone."""

    def read(self) -> bytes: ...

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class ReconnectingLink:
    """A `Link` that calls `connect` at first use, and again for as long as it has no device."""

    def __init__(self, connect: Callable[[], Connection]) -> None:
        self.problem: str | None = None
        self._connect = connect
        self._connection: Connection | None = None
        self._retry_at_s = -math.inf

    def read(self) -> bytes:
        if connection := self._connected():
            try:
                return connection.read()
            except _FAILURES:
                self._lose()
        time.sleep(GATHER_S)
        return b""

    def write(self, data: bytes) -> None:
        if connection := self._connected():
            try:
                connection.write(data)
            except _FAILURES:
                self._lose()

    def close(self) -> None:
        self._release()
        self._retry_at_s = math.inf

    def _connected(self) -> Connection | None:
        if self._connection is None and time.monotonic() >= self._retry_at_s:
            try:
                self._connection, self.problem = self._connect(), None
            except _FAILURES as error:
                self.problem = _explain(error)
            self._retry_at_s = time.monotonic() + _RETRY_S
        return self._connection

    def _lose(self) -> None:
        # Held open, the old name stays taken and the board comes back under another.
        self._release()
        self.problem = "the board was unplugged or lost power; check its cable"

    def _release(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            with suppress(*_FAILURES):
                connection.close()


def _explain(error: Exception) -> str:
    if isinstance(error, UnavailableError):
        return str(error)
    code = getattr(error, "errno", None)
    if code in (errno.EACCES, errno.EPERM):
        return (
            "no permission to open the board; install the udev rule, "
            "and run as the cortexd user or a member of dialout"
        )
    if code in (errno.EBUSY, errno.EAGAIN):
        return f"{IN_USE}; if that is cortexd, stop it with `systemctl stop cortexd`"
    return f"the board cannot be opened ({error}); unplug it and plug it in again"
