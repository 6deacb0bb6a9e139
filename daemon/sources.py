"""Opens the source that the config names, and never another."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from dsp.settings import setting
from hal import SampleStream, SourceError
from hal.board import DEFAULT_GAIN, DEFAULT_REFERENCE_V, Board
from hal.links import Link
from hal.links.identity import UsbIdentity
from hal.paced import PacedStream

ScenarioName = Literal[
    "awake",
    "anaesthesia",
    "burst-suppression",
    "isoelectric",
    "hypoxia",
    "lead-off",
    "noisy",
    "tour",
]


@dataclass(frozen=True, slots=True)
class SourceSettings:
    """Where the EEG comes from."""

    kind: Literal["serial", "usb", "brainflow", "file", "simulator"] | None = setting(
        None, "The kind of source"
    )
    scenario: ScenarioName = setting("anaesthesia", "What the simulated patient goes through")
    seed: int = setting(0, "Which simulated patient", 0, 2**32 - 1)
    speed: float = setting(1.0, "Times real time, for the simulator or a file", 0.1, 1000)
    path: Path | None = setting(None, "The recording, or the serial port; else found by `usb_id`")
    channels: tuple[str, ...] = setting(
        (), "The EEG signals of a file or a BrainFlow board; else the first two"
    )
    marker_channel: str | None = setting(None, "A file's click marks; else the signal `Click`")
    rate_hz: float | None = setting(None, "A file's sample rate, if it does not say", 100, 1e6)
    unit: str | None = setting(None, "A file's unit, if it does not say: uV, mV or V")
    usb_id: str = setting("0403:6001", "The board's USB vendor and product, as `lsusb` shows them")
    serial_number: str | None = setting(None, "Which board, where there could be more than one")
    gain: float = setting(DEFAULT_GAIN, "The board's gain, from electrodes to converter", 1, 10_000)
    reference_v: float = setting(DEFAULT_REFERENCE_V, "Its converter's reference voltage", 0.5, 5)
    board: str | None = setting(None, 'BrainFlow\'s name for the board, such as "cyton"')
    mac_address: str | None = setting(None, "Of a BrainFlow board that uses Bluetooth")
    ip_address: str | None = setting(None, "Of a BrainFlow board that uses the network")
    ip_port: int | None = setting(None, "The port that such a board uses", 1, 65_535)

    def __post_init__(self) -> None:
        if self.kind == "file" and self.path is None:
            raise ValueError('path: is required with kind = "file"')
        if self.kind == "brainflow" and self.board is None:
            raise ValueError('board: is required with kind = "brainflow"; "cyton", for example')
        if self.speed != 1 and self.kind not in ("simulator", "file"):
            raise ValueError("speed: only the simulator and a file can change speed")
        if not re.fullmatch("[0-9a-fA-F]{4}:[0-9a-fA-F]{4}", self.usb_id):
            raise ValueError('usb_id: give two hexadecimal numbers, as in "0403:6001"')
        # To ignore either key could mean monitoring with a board other than the one meant.
        if self.kind == "usb" and self.path:
            raise ValueError('path: kind = "usb" has no path; give serial_number instead')
        if self.kind == "serial" and self.path and self.serial_number:
            raise ValueError("serial_number: give this or path, not both")


def open_source(source: SourceSettings) -> SampleStream:
    """A board that is not plugged in opens all the same, and says so in its `problem`."""
    if source.kind in ("serial", "usb"):
        return Board(_link(source), gain=source.gain, reference_v=source.reference_v)
    if source.kind == "simulator":
        from hal.simulator import simulated_board

        return simulated_board(source.scenario, source.seed, source.speed)
    if source.kind == "brainflow" and source.board:
        return _brainflow(source.board, source)
    if source.kind == "file" and source.path:
        return _recording(source.path, source)
    raise SourceError("[source] kind: is required; give serial, usb, brainflow, file or simulator")


def _link(source: SourceSettings) -> Link:
    vendor, product = (int(half, 16) for half in source.usb_id.split(":"))
    identity = UsbIdentity(vendor, product, source.serial_number or None)
    if source.kind == "usb":
        from hal.links.usb import UsbLink

        return UsbLink(identity)
    from hal.links.serial import SerialLink

    return SerialLink(source.path or identity)


def _brainflow(board: str, source: SourceSettings) -> SampleStream:
    from hal.brainflow import BrainFlowAddress, BrainFlowStream

    address = BrainFlowAddress(
        serial_port=str(source.path or ""),
        mac_address=source.mac_address or "",
        ip_address=source.ip_address or "",
        ip_port=source.ip_port or 0,
        serial_number=source.serial_number or "",
    )
    return BrainFlowStream(board, source.channels, address)


def _recording(path: Path, source: SourceSettings) -> SampleStream:
    from hal.files import open_recording

    stream = open_recording(
        path, source.channels, source.marker_channel, source.rate_hz, source.unit
    )
    return PacedStream(stream, source.speed)
