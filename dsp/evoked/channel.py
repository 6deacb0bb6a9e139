"""One channel's evoked analysis, a segment at a time."""

from collections.abc import Mapping
from dataclasses import replace

from dsp.evoked import presence, surge
from dsp.evoked.baseline import ChannelBaseline
from dsp.evoked.brainstem import Brainstem
from dsp.evoked.cortical import CorticalResponses
from dsp.evoked.epoching import Plan, cut_epochs
from dsp.evoked.rapid import RapidMethod
from dsp.evoked.results import Epochs, EvokedResult, RateResponse, Verdict
from dsp.evoked.segments import Segment
from dsp.evoked.settings import EvokedSettings

_LONGEST_SILENCE_S = 15  # a little more than the sleep programme's


class ChannelAnalysis:
    def __init__(self, settings: EvokedSettings, channel: int) -> None:
        self._settings, self._channel = settings, channel
        self._presence = presence.PresenceTest(settings.brainstem_s)
        self._brainstem = Brainstem(settings)
        self._rapid = RapidMethod(settings)
        self._cortical = CorticalResponses(settings)
        self._holding: dict[str, bool] = {}
        self._last: EvokedResult | None = None
        self._refilling_s = 0

    def baseline(self) -> ChannelBaseline:
        rapid, holding = self._rapid, dict(self._holding)
        return ChannelBaseline(self._brainstem.stored(), rapid.baseline, rapid.learned, holding)

    def restore(self, baseline: ChannelBaseline) -> None:
        if baseline.average:
            self._brainstem.restore(baseline.average)
        self._rapid.baseline, self._rapid.learned = baseline.rapid_size, baseline.rapid_learned
        self._holding = dict(baseline.holding)
        self._refilling_s = self._settings.brainstem_s

    def update(self, segment: Segment, plan: Plan) -> EvokedResult:
        now_s = segment.end_s
        fresh = cut_epochs(segment, self._channel, plan, self._brainstem.average, self._settings)
        rates = self._cortical.update(fresh, now_s)
        if len(fresh.sweeps):
            self._last = self._estimate(fresh, now_s, rates)
            return self._last
        if self._last and self._is_brief_silence(segment, self._last):
            return replace(self._last, end_s=now_s, epochs=fresh, verdicts={})
        self._last = None
        return EvokedResult(self._channel, now_s, fresh, rates=dict.fromkeys(rates))

    def _is_brief_silence(self, segment: Segment, last: EvokedResult) -> bool:
        brief = segment.end_s - last.epochs.sweeps.seconds[-1] <= _LONGEST_SILENCE_S
        return bool(brief and segment.valid[self._channel] and not len(segment.sounds))

    def _estimate(
        self, fresh: Epochs, now_s: int, rates: Mapping[str, RateResponse | None]
    ) -> EvokedResult:
        p_value = self._presence.update(fresh.features, now_s)
        present = p_value is not None and p_value < self._settings.significance
        reading = self._brainstem.update(fresh.sweeps, now_s, present, fresh.start_ms)
        surge_ratio = self._rapid.update(fresh.aligned, now_s, any(self._holding.values()))
        self._refilling_s = max(0, self._refilling_s - len(fresh.sweeps))
        verdicts = self._verdicts(reading.verdicts, surge_ratio)
        if any(self._holding.values()):
            self._brainstem.freeze(now_s)
        return EvokedResult(
            self._channel,
            now_s,
            fresh,
            sweeps=reading.sweeps,
            present=present,
            p_value=p_value,
            brainstem=reading.waveform,
            wave_v=reading.wave_v if present else None,
            baseline_v=reading.baseline_v,
            surge_ratio=surge_ratio,
            locked_ratio=reading.locked_ratio,
            rates=rates if present else _without_peaks(rates),
            verdicts=verdicts,
        )

    def _verdicts(
        self, verdicts: Mapping[str, Verdict | None], surge_ratio: float | None
    ) -> dict[str, Verdict]:
        if self._settings.surge_rule == "published":
            published = surge.judge_published(surge_ratio, self._settings) if surge_ratio else None
            verdicts = {**verdicts, "evoked_surge": published}
        # The short average that follows a restart is too noisy to show recovery.
        reported = {
            evidence: verdict
            for evidence, verdict in verdicts.items()
            if verdict and (verdict.holds or not self._refilling_s)
        }
        self._holding |= {evidence: verdict.holds for evidence, verdict in reported.items()}
        return reported


def _without_peaks(rates: Mapping[str, RateResponse | None]) -> dict[str, RateResponse | None]:
    return {name: rate and replace(rate, peaks={}) for name, rate in rates.items()}
