"""What the user said about a recording, and how an error names each way of saying it."""

from dataclasses import dataclass

CHANNEL_OPTION = "--channel (in TOML, source.channels)"
MARKER_OPTION = "--marker-channel (in TOML, source.marker_channel)"
RATE_OPTION = "--rate (in TOML, source.rate_hz)"
UNIT_OPTION = "--unit uV, mV or V (in TOML, source.unit)"


@dataclass(frozen=True, slots=True)
class Request:
    channels: tuple[str, ...] = ()
    marker_channel: str | None = None
    rate_hz: float | None = None
    unit: str | None = None
