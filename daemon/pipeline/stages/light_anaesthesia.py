"""`light_anaesthesia`: an advisory, off unless configured."""

import math
from typing import Any

from daemon.alarms.table import Condition, Finding
from daemon.pipeline.stage import Results, Stage
from dsp.depth.lightness import FastRatio, LightAnaesthesiaSettings, Persistence
from dsp.window import Eeg
from hal import StreamInfo

__all__ = ["LightAnaesthesiaSettings", "LightAnaesthesiaStage"]

_SEEN = {
    "fast_ratio": "fast activity is high, as when awake",
    "published": "median frequency is high, with alpha above delta",
}


class LightAnaesthesiaStage(Stage):
    def __init__(self, settings: LightAnaesthesiaSettings, info: StreamInfo) -> None:
        self._settings = settings
        self._names = info.names
        self._ratios = [FastRatio(settings.window_s) for _ in info.channels]
        self._verdicts = [Persistence(settings.onset_s, settings.clear_s) for _ in info.channels]

    def update(self, eeg: Eeg, results: Results) -> None:
        rule = self._settings.rule
        for channel, valid in enumerate(eeg.valid.tolist()):
            fields = results.channels[channel]
            fields["fast_ratio"] = self._ratios[channel].update(eeg.uv[channel] if valid else None)
            light = self._verdicts[channel].update(sign(fields, self._settings) if valid else None)
            if light is not None:
                name = self._names[channel]
                results.findings.append(
                    Finding(Condition.LIGHT_ANAESTHESIA, light, _SEEN[rule], name, rule)
                )


def sign(fields: dict[str, Any], settings: LightAnaesthesiaSettings) -> bool | None:
    """Whether one second's numbers look light, or None where one that is needed is missing."""
    suppression, ratio, median_hz, alpha, delta = (
        math.nan if (value := fields.get(name)) is None else float(value)
        for name in ("suppression_ratio", "fast_ratio", "median_hz", "alpha_ratio", "delta_ratio")
    )
    if suppression >= settings.suppression_percent:
        return False  # a flat EEG leaves the amplifier's noise, which is all fast
    if settings.rule == "fast_ratio":
        return None if math.isnan(suppression + ratio) else ratio > settings.fast_ratio
    if math.isnan(suppression + median_hz + alpha + delta):
        return None
    return median_hz > settings.median_hz and alpha > delta
