"""Hardware, real and simulated, and recordings, behind four small interfaces."""

from hal.interfaces import (
    Block,
    Channel,
    ClickGenerator,
    ClickPattern,
    Flag,
    ImpedanceLine,
    SampleStream,
    Sounder,
    SourceError,
    StreamInfo,
)

__all__ = [
    "Block",
    "Channel",
    "ClickGenerator",
    "ClickPattern",
    "Flag",
    "ImpedanceLine",
    "SampleStream",
    "Sounder",
    "SourceError",
    "StreamInfo",
]
