"""The running correlation of the spectrum stage's delta and alpha ratios."""

import math

from daemon.pipeline.stage import Results, Stage
from dsp.depth.correlation import CorrelationSettings, RunningCorrelation
from dsp.window import Eeg
from hal import StreamInfo

__all__ = ["CorrelationSettings", "CorrelationStage"]


class CorrelationStage(Stage):
    def __init__(self, settings: CorrelationSettings, info: StreamInfo) -> None:
        self._analyses = [RunningCorrelation(settings) for _ in info.channels]

    def update(self, eeg: Eeg, results: Results) -> None:
        channels = zip(self._analyses, results.channels, eeg.valid.tolist(), strict=True)
        for analysis, fields, valid in channels:
            delta, alpha = fields.get("delta_ratio"), fields.get("alpha_ratio")
            if valid and delta is not None and alpha is not None and math.isfinite(delta + alpha):
                fields["delta_alpha_correlation"] = analysis.update((delta, alpha))
            else:
                analysis.update(None)
