"""Hjorth's parameters and the other time-domain descriptors."""

from daemon.pipeline.stage import Results, Stage
from dsp.depth.time_domain import TimeDomain, TimeDomainSettings
from dsp.window import Eeg
from hal import StreamInfo

__all__ = ["TimeDomainSettings", "TimeDomainStage"]


class TimeDomainStage(Stage):
    def __init__(self, settings: TimeDomainSettings, info: StreamInfo) -> None:
        self._analysis = TimeDomain(settings, len(info.channels))

    def update(self, eeg: Eeg, results: Results) -> None:
        for channel, shape in enumerate(self._analysis.update(eeg.uv, eeg.valid)):
            if shape and channel not in eeg.stale:
                results.channels[channel].update(shape._asdict())
