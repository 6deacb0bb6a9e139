"""Opens the source that the config names, and never another."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from dsp.settings import setting
from hal import SampleStream, SourceError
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
    path: Path | None = setting(None, "The recording, or the serial device")
    channels: tuple[str, ...] = setting((), "A file's EEG signals; else the first two found")
    marker_channel: str | None = setting(None, "A file's click marks; else the signal `Click`")
    rate_hz: float | None = setting(None, "A file's sample rate, if it does not say", 100, 1e6)
    unit: str | None = setting(None, "A file's unit, if it does not say: uV, mV or V")

    def __post_init__(self) -> None:
        if self.kind == "file" and self.path is None:
            raise ValueError('path: is required with kind = "file"')
        if self.speed != 1 and self.kind not in ("simulator", "file"):
            raise ValueError("speed: only the simulator and a file can change speed")


def open_source(source: SourceSettings) -> SampleStream:
    if source.kind == "simulator":
        from hal.simulator import simulated_board

        return simulated_board(source.scenario, source.seed, source.speed)
    if source.kind == "file" and source.path:
        from hal.files import open_recording

        recording = open_recording(
            source.path, source.channels, source.marker_channel, source.rate_hz, source.unit
        )
        return PacedStream(recording, source.speed)
    raise SourceError(f"[source] kind {source.kind} cannot be opened")
