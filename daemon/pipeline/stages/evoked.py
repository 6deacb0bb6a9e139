"""The response to clicks: its message, and the evidence of hypoxia that it gives."""

from collections.abc import Sequence

from pydantic import JsonValue

from daemon.alarms.table import Condition, Finding
from daemon.messages.envelope import Model
from daemon.pipeline.evoked_messages import EvokedMessages
from daemon.pipeline.stage import BaselineStage, Output
from daemon.pipeline.stages.stimulus import StimulusSettings
from dsp.evoked.analysis import EvokedAnalysis
from dsp.evoked.baseline import ChannelBaseline
from dsp.evoked.grid import LOWEST_RATE_HZ
from dsp.evoked.results import EvokedResult
from dsp.evoked.settings import EvokedSettings
from dsp.window import Eeg
from hal import StreamInfo

_NO_CLICKS_S = 20  # longer than any programme's own silence


class _Baseline(Model):
    stimulus: str  # a response to other clicks, or timed otherwise, cannot be compared
    channels: dict[str, ChannelBaseline]


class EvokedStage(BaselineStage):
    """Sends nothing until clicks are asked for or marked; from then on, every 10 s."""

    evidence = ("evoked_surge", "wave_v")

    def __init__(self, settings: EvokedSettings, stimulus: StimulusSettings, info: StreamInfo):
        self._settings, self._stimulus, self._info = settings, stimulus, info
        self._obstacle = _obstacle(info)
        self._messages = [EvokedMessages(name) for name in info.names]
        self._analysis: EvokedAnalysis | None = None
        self._restored: dict[str, ChannelBaseline] = {}
        self._notes: list[str] = []
        self._watching = dict.fromkeys(self.evidence, "learning")
        self._silent_s = _NO_CLICKS_S

    def update(self, eeg: Eeg, out: Output) -> Sequence[EvokedResult]:
        """Returns the responses that this window completed."""
        self._silent_s = 0 if len(eeg.raw.clicks) else self._silent_s + 1
        found = self._analyse(eeg, out)
        if self._silent_s >= _NO_CLICKS_S:
            out.watching |= dict.fromkeys(self.evidence, "no clicks")
        elif self._obstacle:
            out.watching |= dict.fromkeys(self.evidence, "sample rate too low")
        else:
            out.watching |= self._watching
        return found

    def baseline(self) -> JsonValue:
        channels = self._restored
        if self._analysis:
            channels = dict(zip(self._info.names, self._analysis.baselines(), strict=True))
        if not channels:
            return None
        return _Baseline(stimulus=self._describe(), channels=channels).model_dump(mode="json")

    def restore(self, baseline: JsonValue) -> None:
        if baseline is None:
            return
        stored = _Baseline.model_validate(baseline)
        if stored.stimulus != self._describe():
            raise ValueError("the clicks, or how their response is judged, have changed")
        if stored.channels.keys() != set(self._info.names):
            raise ValueError("the channels have changed")
        self._restored = stored.channels

    def _describe(self) -> str:
        clicks = self._stimulus
        loop = (clicks.custom_loop_ms, clicks.custom_clicks_ms) * (clicks.programme == "custom")
        delays_ms = clicks.earphone_delay_ms, clicks.converter_delay_ms
        return repr((clicks.programme, loop, delays_ms, self._settings.surge_rule))

    def _analyse(self, eeg: Eeg, out: Output) -> Sequence[EvokedResult]:
        if self._obstacle or not (self._analysis or self._stimulus.chosen or len(eeg.raw.clicks)):
            why = self._obstacle or "no clicks are marked"
            out.notes.append(f"No evoked responses: {why}.")
            return ()
        self._analysis = self._analysis or self._start()
        if found := self._analysis.update(eeg):
            out.messages.extend(self._messages[r.channel].describe(r, out.header()) for r in found)
            out.findings.extend(finding for each in found for finding in self._evidence(each))
            self._notes = _notes(found, self._analysis.problem)
            self._watching = _watching(found, self._settings)
        out.notes.extend(self._notes)
        return found or ()

    def _start(self) -> EvokedAnalysis:
        stimulus = self._stimulus
        analysis = EvokedAnalysis(
            self._settings,
            self._info.rate_hz,
            len(self._info.channels),
            [loop for _, loop in stimulus.chosen.runs] if stimulus.chosen else [],
            stimulus.earphone_delay_ms,
            stimulus.converter_delay_ms,
        )
        if self._restored:
            analysis.restore([self._restored[name] for name in self._info.names])
        return analysis

    def _evidence(self, result: EvokedResult) -> list[Finding]:
        channel = self._info.names[result.channel]
        return [
            Finding(Condition.HYPOXIA_SUSPECTED, verdict.holds, verdict.seen, channel, evidence)
            for evidence, verdict in result.verdicts.items()
        ]


def _obstacle(info: StreamInfo) -> str | None:
    if not info.marks_clicks:
        return "this source marks no clicks"
    if info.rate_hz < LOWEST_RATE_HZ:
        return f"they need {LOWEST_RATE_HZ} samples/s, and this source gives {info.rate_hz:g}"
    return None


def _watching(found: list[EvokedResult], settings: EvokedSettings) -> dict[str, str]:
    published = settings.surge_rule == "published"
    ratios = [each.surge_ratio if published else each.locked_ratio for each in found]
    judged = {
        "evoked_surge": any(ratio is not None for ratio in ratios),
        "wave_v": any(each.baseline_v for each in found),
    }
    if not any(len(each.epochs.sweeps) or each.sweeps for each in found):
        why = "poor signal"
    elif any(each.p_value is not None for each in found) and not any(r.present for r in found):
        why = "no response"
    else:
        why = "learning"
    return {evidence: "watching" if so else why for evidence, so in judged.items()}


def _notes(found: list[EvokedResult], problem: str | None) -> list[str]:
    notes = [f"No evoked response for each rate: {problem}."] if problem else []
    if not any(result.present for result in found):
        notes.append("No response to clicks is seen: if this lasts, check the earphone.")
    if not any(result.baseline_v for result in found):
        notes.append(
            "Wave V is not watched for hypoxia: it needs a steady response and a baseline."
        )
    return notes
