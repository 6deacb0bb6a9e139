"""The running correlation of the spectrum stage's delta and alpha ratios."""

from daemon.pipeline.stage import Results, Stage
from dsp.depth.correlation import CorrelationSettings, RunningCorrelation
from dsp.window import Eeg
from hal import StreamInfo

__all__ = ["CorrelationSettings", "CorrelationStage"]


class CorrelationStage(Stage):
    def __init__(self, settings: CorrelationSettings, info: StreamInfo) -> None:
        self._analyses = [RunningCorrelation(settings) for _ in info.channels]

    def update(self, eeg: Eeg, results: Results) -> None:
        for analysis, fields in zip(self._analyses, results.channels, strict=True):
            if fields.get("delta_ratio") is None:
                analysis.update(None)
            else:
                pair = fields["delta_ratio"], fields["alpha_ratio"]
                fields["delta_alpha_correlation"] = analysis.update(pair)
