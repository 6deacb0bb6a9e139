"""One channel's responses to clicks: over the whole recording, and as they changed."""

import cmath
import math

import numpy as np

from cortexd.report.columns import Columns
from dsp.arrays import Floats
from dsp.evoked.results import EvokedResult, Phasor, RateResponse, Waveform
from dsp.evoked.settings import EvokedSettings
from dsp.evoked.totals import Totals

RESULT_S = 10
BRAINSTEM = "brainstem"
BRAINSTEM_FIELDS = ("wave_v_ms", "wave_v_uv", "surge_ratio", "locked_ratio")
RATE_FIELDS = ("pa_ms", "pa_na_uv", "cosine_uv", "sine_uv")

_MOST_COLUMNS = 360
_MOST_RATES = 6
_FEWEST_LOOPS = 40  # an average of fewer is all noise, and would set the colour scale
_BRAINSTEM_MS = np.arange(0, 15.1, 0.2)
_CORTICAL_MS = np.arange(0, 100.1, 1.0)


def as_complex(phasor: Phasor) -> complex:
    return cmath.rect(phasor.uv, math.radians(phasor.deg))


class Track:
    """A running waveform and its numbers, over time."""

    def __init__(self, name: str, duration_s: float | None) -> None:
        self.ms = _BRAINSTEM_MS if name == BRAINSTEM else _CORTICAL_MS
        self.fields = BRAINSTEM_FIELDS if name == BRAINSTEM else RATE_FIELDS
        self.waveforms = Columns(self.ms.shape, duration_s, RESULT_S, _MOST_COLUMNS)
        self.numbers = Columns((len(self.fields),), duration_s, RESULT_S, _MOST_COLUMNS)

    def add(self, end_s: int, waveform: Waveform, numbers: list[float | None]) -> None:
        uv = np.interp(self.ms, waveform.ms, waveform.uv, np.nan, np.nan)
        self.waveforms.add(end_s - 1, uv)
        self.numbers.add(end_s - 1, np.array(numbers, dtype=np.float64))

    def series(self, field: str) -> Floats:
        return self.numbers.means(self.fields.index(field))


class EvokedHistory:
    def __init__(self, duration_s: float | None, settings: EvokedSettings) -> None:
        self.totals = Totals(settings)
        self.tracks: dict[str, Track] = {}
        self._duration_s = duration_s
        self._significance = settings.significance

    def add(self, result: EvokedResult) -> None:
        self.totals.add(result.epochs)
        if result.brainstem:
            wave_v = [result.wave_v.ms, result.wave_v.uv] if result.wave_v else [None, None]
            numbers = [*wave_v, result.surge_ratio, result.locked_ratio]
            self._follow(BRAINSTEM, result.end_s, result.brainstem, numbers)
        for name, response in result.rates.items():
            if response and response.loops >= _FEWEST_LOOPS:
                self._follow(name, result.end_s, response.waveform, self._numbers(response))

    def _follow(self, name: str, end_s: int, wave: Waveform, numbers: list[float | None]) -> None:
        if name not in self.tracks and len(self.tracks) <= _MOST_RATES:
            self.tracks[name] = Track(name, self._duration_s)
        if track := self.tracks.get(name):
            track.add(end_s, wave, numbers)

    def _numbers(self, response: RateResponse) -> list[float | None]:
        pa, p_value = response.peaks.get("Pa"), response.phasor.p_value
        real = p_value is not None and p_value < self._significance
        phasor = as_complex(response.phasor) if real else complex(math.nan, math.nan)
        return [pa.ms if pa else None, response.pa_na_uv, phasor.real, phasor.imag]
