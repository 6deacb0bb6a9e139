"""Tells the board from other USB devices, whatever name the kernel gives it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

_Device = TypeVar("_Device")


class UnavailableError(OSError):
    """The board cannot be opened just now. The message names the cause and the remedy."""


@dataclass(frozen=True, slots=True)
class UsbIdentity:
    """The defaults are an FT245's, which many serial adapters share."""

    vendor: int = 0x0403
    product: int = 0x6001
    serial_number: str | None = None

    def __str__(self) -> str:
        serial = f" with serial number {self.serial_number}" if self.serial_number else ""
        return f"USB device {self.vendor:04x}:{self.product:04x}{serial}"

    def choose(self, found: Sequence[tuple[str | None, _Device]]) -> _Device:
        """The one among these, each with its serial number. A guess could be another patient."""
        matches = [device for serial, device in found if self.serial_number in (None, serial)]
        if len(matches) == 1:
            return matches[0]
        serials = ", ".join(sorted(serial or "none" for serial, _ in found))
        if matches:
            raise UnavailableError(
                f"more than one {self} is plugged in; "
                f"set [source] serial_number to the board's (found {serials})"
            )
        if found:
            raise UnavailableError(
                f"no {self}; plug it in, or correct [source] serial_number (found {serials})"
            )
        raise UnavailableError(f"no {self}; plug in the board, or correct [source] usb_id")
