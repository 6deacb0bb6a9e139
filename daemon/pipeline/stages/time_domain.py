"""Hjorth's parameters and the other time-domain descriptors."""

from dsp.depth.time_domain import Shape, TimeDomain, TimeDomainSettings
from dsp.window import Eeg
from hal import StreamInfo


class TimeDomainStage:
    def __init__(self, settings: TimeDomainSettings, info: StreamInfo) -> None:
        self._analysis = TimeDomain(settings, len(info.channels))

    def update(self, eeg: Eeg) -> dict[int, Shape]:
        shapes = self._analysis.update(eeg.uv, eeg.intact)
        return {n: shape for n, shape in enumerate(shapes) if shape}
