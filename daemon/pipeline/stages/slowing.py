"""The `eeg_slowing` evidence of `hypoxia_suspected`."""

from daemon.alarms.table import Condition, Finding
from daemon.pipeline.stage import Results, Stage
from dsp.slowing import Slowing, SlowingDetector, SlowingSettings
from dsp.spectrum import Segment, Segmenter, Spectrum
from dsp.suppression import Suppression
from dsp.window import Eeg
from hal import StreamInfo

__all__ = ["SlowingSettings", "SlowingStage"]


class SlowingStage(Stage):
    """Judges valid EEG that is not suppressed: suppression has alarms of its own."""

    def __init__(self, settings: SlowingSettings, info: StreamInfo) -> None:
        self._settings = settings
        self._names = info.names
        self._segmenter = Segmenter(len(info.names))
        self._detectors = [SlowingDetector(settings) for _ in info.names]

    def update(self, eeg: Eeg, results: Results) -> None:
        segment = self._segment(eeg, results)
        states = (each for each in results.details if isinstance(each, Suppression))
        suppressed = [now.channel for now in states if self._is_suppressed(now)]
        for n, detector in enumerate(self._detectors):
            judged = segment.valid[n] and n not in suppressed
            if judged and (slowing := detector.update(segment.density[n])):
                results.findings.append(_finding(slowing, self._names[n]))

    def _segment(self, eeg: Eeg, results: Results) -> Segment:
        """The spectrum stage's, unless that is switched off or has failed."""
        for detail in results.details:
            if isinstance(detail, Spectrum):
                return detail.latest
        return self._segmenter.update(eeg.uv, eeg.valid, eeg.delay_s)

    def _is_suppressed(self, now: Suppression) -> bool:
        return now.just_suppressed or (now.ratio_percent or 0) >= self._settings.suppressed_percent


def _finding(slowing: Slowing, channel: str) -> Finding:
    seen = f"fast EEG activity down {max(slowing.fall_percent, 0):.0f} %" if slowing.present else ""
    return Finding(Condition.HYPOXIA_SUSPECTED, slowing.present, seen, channel, "eeg_slowing")
