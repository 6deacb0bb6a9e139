"""Drives the pipeline over a finite stream at full speed. The same input gives the same output."""

import zlib
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from daemon.pipeline.bed import HEARTBEAT_S, Bed, Step
from daemon.pipeline.settings import PipelineSettings
from daemon.pipeline.stamper import Stamper
from daemon.pipeline.windower import Windower
from dsp.window import Window
from hal import SampleStream, SourceError, StreamInfo

__all__ = ["Step", "analyse"]

_UNDATED = datetime(1970, 1, 1, tzinfo=UTC)


def analyse(stream: SampleStream, config: PipelineSettings) -> Iterator[Step]:
    """One step for each whole second. The last also holds what the end of the stream completes."""
    bed = Bed(config, stream.info, _stamper(config, stream.info))
    opening = [bed.status(), bed.alarm_list()]
    step = None
    for window in _windows(stream):
        if step:
            yield step
        step = bed.process(window)
        if window.second == 0:
            step.messages[:0] = opening
        elif (window.second + 1) % HEARTBEAT_S == 0:
            step.messages.append(bed.status())
    if step is None:
        raise SourceError(
            "the recording is shorter than one second, so there is nothing to analyse"
        )
    step.messages.extend([*bed.finish(), bed.status("offline")])
    yield step


def _windows(stream: SampleStream) -> Iterator[Window]:
    windower = Windower(stream.info)
    with suppress(EOFError):
        while True:
            if block := stream.read():
                yield from windower.push(block)


def _stamper(config: PipelineSettings, info: StreamInfo) -> Stamper:
    started = info.started or _UNDATED
    identity = repr((started, info.duration_s, info.rate_hz, info.names))
    boot = f"{zlib.crc32(identity.encode()):08x}"
    return Stamper(config.bed.id, boot, info.mode, lambda t: started + timedelta(seconds=t))
