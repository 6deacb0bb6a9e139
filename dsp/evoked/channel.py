"""One channel's evoked analysis, a stretch at a time."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dsp.arrays import Ints
from dsp.evoked import presence, surge, sweeps
from dsp.evoked.averages import NOTHING, SubAverages
from dsp.evoked.brainstem import Brainstem
from dsp.evoked.cortical import CorticalResponses
from dsp.evoked.programmes import GRID_HZ, Loop
from dsp.evoked.rapid import RapidMethod, align
from dsp.evoked.results import EvokedResult, Harvest, RateResponse, Region, Verdict
from dsp.evoked.settings import EvokedSettings
from dsp.evoked.stretch import OWN, Stretch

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

    def update(
        self, stretch: Stretch, loops: Mapping[Loop, Ints], regions: tuple[Region, ...]
    ) -> EvokedResult:
        harvest = self._harvest(stretch, loops, regions)
        rates = self._cortical.update(harvest, stretch.end_s)
        if len(harvest.sweeps):
            self._last = self._estimate(harvest, stretch.end_s, rates)
        elif self._last and self._is_brief_silence(stretch, self._last):
            return replace(self._last, end_s=stretch.end_s, harvest=harvest, verdicts={})
        else:
            self._last = None
        return self._last or EvokedResult(
            self._channel, stretch.end_s, harvest, rates=dict.fromkeys(rates)
        )

    @staticmethod
    def _is_brief_silence(stretch: Stretch, last: EvokedResult) -> bool:
        silent_s = stretch.end_s - float(last.harvest.sweeps.seconds[-1])
        return (
            not len(stretch.sounds)
            and stretch.valid[last.channel]
            and silent_s <= _LONGEST_SILENCE_S
        )

    def _harvest(
        self, stretch: Stretch, loops: Mapping[Loop, Ints], regions: tuple[Region, ...]
    ) -> Harvest:
        reject_uv = self._settings.reject_uv
        spectra = {
            loop: sweeps.loop_spectra(stretch, self._channel, loop, starts, reject_uv)
            for loop, starts in loops.items()
        }
        if not len(stretch.sounds):
            nothing = np.empty((0, sweeps.SWEEP))
            return Harvest(NOTHING, NOTHING, NOTHING, nothing, spectra, regions, stretch.start_ms)
        uv = sweeps.blanked(stretch.uv[self._channel], stretch.artefacts)
        wide, fast = sweeps.wide_sweeps(uv, stretch.sounds), sweeps.rapid_sweeps(uv, stretch.sounds)
        weights = sweeps.weigh(wide, fast, reject_uv)
        unshifted = fast[:, sweeps.MARGIN : -sweeps.MARGIN]
        always = self._settings.surge_rule == "published"
        aligned = align(fast, weights, self._brainstem.reference(unshifted), always=always)
        halves, times = 2 * (stretch.sounds - OWN.start) // GRID_HZ, stretch.seconds(stretch.sounds)
        return Harvest(
            sweeps=SubAverages.of(unshifted, weights, halves // 2, times),
            features=SubAverages.of(wide @ presence.features(), weights, halves, times),
            aligned=SubAverages.of(aligned, weights, halves // 2, times),
            aligned_uv=aligned if weights.all() else aligned[weights > 0],
            loops=spectra,
            regions=regions,
            start_ms=stretch.start_ms,
        )

    def _estimate(
        self, harvest: Harvest, now_s: int, rates: Mapping[str, RateResponse | None]
    ) -> EvokedResult:
        p_value = self._presence.update(harvest.features, now_s)
        present = p_value is not None and p_value < self._settings.significance
        reading = self._brainstem.update(harvest.sweeps, now_s, present, harvest.start_ms)
        surge_ratio = self._rapid.update(harvest.aligned, now_s, any(self._holding.values()))
        verdicts = self._verdicts(reading.verdicts, surge_ratio)
        if any(self._holding.values()):
            self._brainstem.freeze(now_s)
        return EvokedResult(
            self._channel,
            now_s,
            harvest,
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
        told = {evidence: verdict for evidence, verdict in verdicts.items() if verdict}
        self._holding |= {evidence: verdict.holds for evidence, verdict in told.items()}
        return told


def _without_peaks(rates: Mapping[str, RateResponse | None]) -> dict[str, RateResponse | None]:
    return {name: rate and replace(rate, peaks={}) for name, rate in rates.items()}
