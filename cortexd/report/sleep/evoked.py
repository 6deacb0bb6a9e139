"""One channel's responses to clicks, averaged afresh within each stage."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from cortexd.report.evoked import RESULT_S, as_complex
from cortexd.report.sleep.hypnogram import Hypnogram
from dsp.evoked.results import Epochs, EvokedResult, RateResponse
from dsp.evoked.settings import EvokedSettings
from dsp.evoked.totals import Totals

# A phasor is unbiased however noisy; a peak must stand out before it can be picked.
PHASOR_BLOCK_S, PEAK_BLOCK_S = 60, 180

Measure = Callable[[RateResponse], Iterator[tuple[str, float]]]
Keep = Callable[[str, str, str, float], None]  # rate, measure, stage, value


class StageResponses:
    """The live estimates overlap by minutes, so the t tests get blocks that share no click."""

    def __init__(self, hypnogram: Hypnogram, settings: EvokedSettings, keep: Keep) -> None:
        self._all_totals: dict[str, Totals] = {}
        self._seconds: Counter[str] = Counter()
        self._hypnogram, self._settings = hypnogram, settings
        self._blocks = [
            _Blocks(PHASOR_BLOCK_S, _phasor, settings, keep),
            _Blocks(PEAK_BLOCK_S, _peaks, settings, keep),
        ]

    def add(self, result: EvokedResult) -> None:
        if bout := self._hypnogram.bout_over(result.end_s - RESULT_S, result.end_s):
            if bout.stage not in self._all_totals:
                self._all_totals[bout.stage] = Totals(self._settings)
            self._all_totals[bout.stage].add(result.epochs)
            self._seconds[bout.stage] += RESULT_S
            for blocks in self._blocks:
                blocks.add(bout.stage, result.epochs)

    def responses(self) -> dict[str, dict[str, RateResponse]]:
        """By stage and rate, for the stages that lasted long enough to be more than noise."""
        lasting = (stage for stage, seconds in self._seconds.items() if seconds >= PHASOR_BLOCK_S)
        return {stage: self._all_totals[stage].responses() for stage in lasting}


@dataclass(frozen=True, slots=True)
class _Blocks:
    """Fills one block for each stage, and carries on with it when that stage returns."""

    length_s: int
    measure: Measure
    settings: EvokedSettings
    keep: Keep
    _filling: dict[str, tuple[Totals, int]] = field(default_factory=dict)

    def add(self, stage: str, epochs: Epochs) -> None:
        totals, filled_s = self._filling.get(stage) or (Totals(self.settings), 0)
        totals.add(epochs)
        if filled_s + RESULT_S < self.length_s:
            self._filling[stage] = totals, filled_s + RESULT_S
            return
        del self._filling[stage]
        for rate, response in totals.responses().items():
            for measure, value in self.measure(response):
                self.keep(rate, measure, stage, value)


def _phasor(response: RateResponse) -> Iterator[tuple[str, float]]:
    """An angle cannot be averaged or t tested, but its two parts can."""
    phasor = as_complex(response.phasor)
    yield "Phasor size (µV)", abs(phasor)
    yield "Phasor cosine part (µV)", phasor.real
    yield "Phasor sine part (µV)", phasor.imag


def _peaks(response: RateResponse) -> Iterator[tuple[str, float]]:
    for name, peak in response.peaks.items():
        yield f"{name} latency (ms)", peak.ms
        yield f"{name} amplitude (µV)", peak.uv
    if response.pa_na_uv is not None:
        yield "Pa − Na (µV)", response.pa_na_uv
