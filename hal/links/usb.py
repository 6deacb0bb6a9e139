"""The board's FT245 through libusb, for a kernel with no FTDI driver."""

import errno
import os
import time
from contextlib import ExitStack, suppress
from typing import Any

import usb.core
import usb.util

from hal.interfaces import SourceError
from hal.links import GATHER_S
from hal.links.identity import UsbIdentity
from hal.links.reconnecting import ReconnectingLink

_INTERFACE = 0
_FROM_BOARD, _TO_BOARD = 0x81, 0x02
_PACKET_BYTES = 64
_STATUS_BYTES = 2  # at the start of every packet, data or no data
_TRANSFER_BYTES = 32 * _PACKET_BYTES  # a little under GATHER_S of frames

_VENDOR_REQUEST = 0x40
_RESET, _SET_LATENCY = 0, 9
_LATENCY_MS = 16
_READ_TIMEOUT_MS = round(1000 * GATHER_S)
_WRITE_TIMEOUT_MS = 10


class UsbLink(ReconnectingLink):
    """`backend` is a pyusb back end; by default, the system's libusb."""

    def __init__(self, identity: UsbIdentity, backend: Any = None) -> None:
        super().__init__(self._open)
        self._identity = identity
        self._backend = backend
        try:
            with suppress(OSError):  # any other failure will be the link's `problem`
                self._candidates()
        except usb.core.NoBackendError:
            raise SourceError(
                'kind = "usb" needs libusb and access to USB; run `sudo apt install libusb-1.0-0`, '
                'or use kind = "serial"'
            ) from None

    def _candidates(self) -> list[Any]:
        ids = {"idVendor": self._identity.vendor, "idProduct": self._identity.product}
        return list(usb.core.find(find_all=True, backend=self._backend, **ids))

    def _open(self) -> "_Ft245":
        found, failures = [], []
        for device in self._candidates():
            try:
                found.append((_serial_number(device), device))
            except OSError as error:
                failures.append(error)
        # A device that would not say its number may be the board, unless the board is known.
        if failures and not any(self._is_named(serial) for serial, _ in found):
            raise failures[0]
        return _Ft245(self._identity.choose(found))

    def _is_named(self, serial: str | None) -> bool:
        return serial is not None and serial == self._identity.serial_number


def _serial_number(device: Any) -> str | None:
    try:
        device.is_kernel_driver_active(_INTERFACE)  # opens it: pyusb's strings hide that failure
        serial: str | None = device.serial_number
    except ValueError:
        raise OSError(errno.EIO, os.strerror(errno.EIO)) from None
    finally:
        usb.util.dispose_resources(device)
    return serial


class _Ft245:
    def __init__(self, device: Any) -> None:
        self._device = device
        with ExitStack() as undo:
            undo.callback(usb.util.dispose_resources, device)
            if device.is_kernel_driver_active(_INTERFACE):
                device.detach_kernel_driver(_INTERFACE)
                undo.callback(device.attach_kernel_driver, _INTERFACE)
            usb.util.claim_interface(device, _INTERFACE)
            undo.callback(usb.util.release_interface, device, _INTERFACE)
            device.ctrl_transfer(_VENDOR_REQUEST, _RESET)
            device.ctrl_transfer(_VENDOR_REQUEST, _SET_LATENCY, _LATENCY_MS)
            self._undo = undo.pop_all()

    def read(self) -> bytes:
        deadline_s = time.monotonic() + 0.9 * GATHER_S  # so that one full transfer is enough
        data = b""
        while time.monotonic() < deadline_s:
            with suppress(usb.core.USBTimeoutError):
                data += _payload(self._device.read(_FROM_BOARD, _TRANSFER_BYTES, _READ_TIMEOUT_MS))
        return data

    def write(self, data: bytes) -> None:
        with suppress(usb.core.USBTimeoutError):
            self._device.write(_TO_BOARD, data, _WRITE_TIMEOUT_MS)

    def close(self) -> None:
        self._undo.close()


def _payload(packets: bytes) -> bytes:
    starts = range(0, len(packets), _PACKET_BYTES)
    return b"".join(packets[start + _STATUS_BYTES : start + _PACKET_BYTES] for start in starts)
