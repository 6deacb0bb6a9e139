"""The board through the kernel's FTDI driver, which buffers while the host is busy."""

import os
import time
from contextlib import suppress
from pathlib import Path

import serial
from serial.tools import list_ports

from hal.links import GATHER_S
from hal.links.identity import UnavailableError, UsbIdentity
from hal.links.reconnecting import ReconnectingLink

_MOST_BYTES = 65_536


class SerialLink(ReconnectingLink):
    """Opens the port at a path, or the one that belongs to a USB device.

    A path that turns out to be a USB device with a serial number is followed by that number.
    """

    def __init__(self, device: str | Path | UsbIdentity) -> None:
        super().__init__(self._open)
        self._device = device
        self._followed: UsbIdentity | None = None

    def _open(self) -> "_Port":
        if isinstance(self._device, UsbIdentity):
            return _Port(_path_of(self._device))
        if self._followed:
            return _Port(_follow(self._followed))
        identity = _identity_of(Path(self._device))
        port = _Port(Path(self._device))
        self._followed = identity
        return port


def _follow(identity: UsbIdentity) -> Path:
    try:
        return _path_of(identity)
    except UnavailableError:
        raise UnavailableError(
            f"no {identity}; plug it in again, or restart cortexd to use another board"
        ) from None


def _path_of(identity: UsbIdentity) -> Path:
    wanted = (identity.vendor, identity.product)
    ports = [port for port in list_ports.comports() if (port.vid, port.pid) == wanted]
    return identity.choose([(port.serial_number, Path(port.device)) for port in ports])


def _identity_of(path: Path) -> UsbIdentity | None:
    if not path.exists():
        raise UnavailableError(f"there is no {path}; plug in the board, or correct [source] path")
    if not path.is_char_device():
        raise UnavailableError(f"{path} is not a serial port; correct [source] path")
    for port in list_ports.comports():
        if Path(port.device) == path.resolve() and port.vid and port.pid and port.serial_number:
            return UsbIdentity(port.vid, port.pid, port.serial_number)
    return None


class _Port:
    def __init__(self, path: Path) -> None:
        # A FIFO has no baud rate. Two readers would each get half the bytes, hence the lock.
        self._port = serial.Serial(str(path), timeout=GATHER_S, exclusive=True)

    def read(self) -> bytes:
        return self._port.read(_MOST_BYTES)

    def write(self, data: bytes) -> None:
        # pyserial's own write spins for ever on a full buffer, even when told not to wait.
        with suppress(BlockingIOError):
            os.write(self._port.fileno(), data)

    def close(self) -> None:
        try:
            self._drain()
        finally:
            self._port.close()

    def _drain(self) -> None:
        """Left to itself, the kernel would wait 30 s for a hung board to take the last bytes."""
        if self._port.out_waiting:
            time.sleep(GATHER_S)
        if self._port.out_waiting:
            self._port.reset_output_buffer()
