"""Sorts what is measured by the stage it was measured in, using no second of signal twice."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from cortexd.report.sleep.evoked import StageResponses
from cortexd.report.sleep.hypnogram import EPOCH_S, Hypnogram
from cortexd.report.sleep.regions import Regions, region_of
from cortexd.report.sleep.statistics import Sample
from cortexd.report.trends import FIELDS, LABELS, Trends
from daemon.config import Config
from dsp.arrays import Floats
from dsp.depth import modulation, time_domain
from dsp.evoked.results import EvokedResult
from dsp.spectrum import describe
from dsp.window import Window
from hal import StreamInfo

WHOLE = "all of the stage"

_SEGMENT_S = 2
_FEWEST_SEGMENTS = 4

Samples = dict[str, dict[str, Sample]]  # by measure, then by stage


@dataclass(slots=True)
class _Epoch:
    stage: str
    start_s: float
    spectra: dict[tuple[int, str], list[Floats]] = field(default_factory=dict)


class StageMeasures:
    def __init__(self, hypnogram: Hypnogram, info: StreamInfo, config: Config) -> None:
        self.hypnogram = hypnogram
        self.regions: list[dict[str, Samples]] = [{WHOLE: {}} for _ in info.channels]
        self.evoked = [
            StageResponses(hypnogram, config.evoked, partial(self._take_evoked, channel))
            for channel in range(len(info.channels))
        ]
        self._region = Regions(info.rate_hz) if info.marks_clicks else None
        self._reach_s = _reaches_s(config)
        self._due_s: dict[tuple[int, int], int] = defaultdict(int)
        self._epoch: _Epoch | None = None

    def add(self, window: Window, trends: Trends) -> None:
        end_s = window.second + 1
        self._gather(end_s, self._region.update(window) if self._region else None, trends)
        for index, reach_s in self._reach_s.items():
            if bout := self.hypnogram.bout_over(end_s - reach_s, end_s):
                self._take_live(index, bout.stage, end_s, trends.latest_numbers[:, index])

    def add_evoked(self, result: EvokedResult) -> None:
        self.evoked[result.channel].add(result)

    def finish(self) -> None:
        """Describes the epoch in hand, by the same function as the live spectrum."""
        epoch, self._epoch = self._epoch, None
        if epoch is None:
            return
        for (channel, region), spectra in epoch.spectra.items():
            if len(spectra) >= _FEWEST_SEGMENTS:
                (described,) = describe(np.mean(spectra, axis=0, keepdims=True) + 1e-30)
                for name, value in described._asdict().items():
                    self._sample(channel, region, LABELS[name], epoch.stage).add(value)

    def _gather(self, end_s: int, region: str | None, trends: Trends) -> None:
        """The live spectrum spans a minute, and so several regions; each epoch gets its own."""
        bout = self.hypnogram.bout_over(end_s - _SEGMENT_S, end_s)
        if bout is None:
            return
        start_s = bout.start_s + (end_s - _SEGMENT_S - bout.start_s) // EPOCH_S * EPOCH_S
        if end_s > start_s + EPOCH_S:
            return
        if self._epoch is None or self._epoch.start_s != start_s:
            self.finish()
            self._epoch = _Epoch(bout.stage, start_s)
        for channel, spectrum in enumerate(trends.latest_spectra):
            if not math.isnan(spectrum[0]):
                for name in filter(None, (WHOLE, region)):
                    self._epoch.spectra.setdefault((channel, name), []).append(spectrum)

    def _take_live(self, index: int, stage: str, end_s: int, values: Floats) -> None:
        """Running numbers overlap; one counts only when all its signal is new."""
        for channel, value in enumerate(values.tolist()):
            if end_s >= self._due_s[channel, index] and math.isfinite(value):
                self._due_s[channel, index] = end_s + self._reach_s[index]
                self._sample(channel, WHOLE, LABELS[FIELDS[index]], stage).add(value)

    def _take_evoked(self, channel: int, rate: str, measure: str, stage: str, value: float) -> None:
        self._sample(channel, region_of(rate), measure, stage).add(value)

    def _sample(self, channel: int, region: str, measure: str, stage: str) -> Sample:
        stages = self.regions[channel].setdefault(region, {}).setdefault(measure, {})
        return stages.setdefault(stage, Sample())


def _reaches_s(config: Config) -> dict[int, int]:
    """How far back the signal behind each live number goes."""
    # After three time constants, the smoothed autocorrelation has 5 % of an epoch left.
    indices_s = math.ceil(3 * 1.5 * config.autoregressive.smoothing_epochs)
    reaches_s = {
        **dict.fromkeys(("alpha_index", "delta_index"), indices_s),
        **dict.fromkeys(("alpha_power_uv2", "delta_power_uv2"), config.autoregressive.power_s),
        **dict.fromkeys(time_domain.Shape._fields, config.time_domain.window_s),
        "som": modulation.EPOCH_S + config.coupling.hold_s,
        "delta_alpha_correlation": config.correlation.window_s + config.spectrum.window_s,
    }
    return {FIELDS.index(name): reach_s for name, reach_s in reaches_s.items()}
