"""From a loop's average to the response to one click (CLAD), and what is measured on it."""

from cmath import phase
from functools import lru_cache
from math import degrees

import numpy as np

from dsp.arrays import Complexes, Floats
from dsp.evoked import bands
from dsp.evoked.averages import SubAverages, hotelling_p, split_set_spread
from dsp.evoked.peaks import find_middle_peaks, find_slow_peaks, find_wave_v
from dsp.evoked.programmes import PER_MS, WORST_NOISE_GAIN, Loop
from dsp.evoked.results import Peak, Phasor, RateResponse, Waveform
from dsp.evoked.sweeps import harmonics

_CONVENTIONAL_HZ = 25.0
_MIDDLE_HZ, _SLOW_HZ = 150.0, 40.0  # peaks are read with the noise above these taken off
_STRONGEST_HZ = (25.0, 60.0)  # of the middle-latency response
_V_NOISE_FACTOR = 2.0  # wave V has no test of its own at each rate, so it must be clearer
_TINY = 1e-12
_BETA_HZ = (15.0, 21.0)
_TESTED_MS = np.linspace(12, 61, 8)
_PREVIEW_HZ, _PREVIEW_STEP_MS, _PREVIEW_MS = 300.0, 1.25, 150.0
_SHORTEST_MS = 50.0  # in a shorter loop the response overlaps itself: only the phasor means much
_FEWEST_ROWS = 3


class Deconvolver:
    """Holds one loop's gains. Rows of sub-averages are spectra, real and imaginary in turn."""

    def __init__(self, loop: Loop) -> None:
        self._loop = loop
        self._separable = loop.length_ms >= _SHORTEST_MS
        self._hz = hz = np.arange(harmonics(loop), dtype=np.float64) * 1000 / loop.length_ms
        clicks = loop.spectrum(hz)
        kept = (np.abs(clicks) * WORST_NOISE_GAIN >= 1) & (
            hz >= (1 if loop.steady else loop.lowest_hz)
        )
        self._wide = np.divide(1, clicks, out=np.zeros_like(clicks), where=kept)
        usual = bands.above(hz, _CONVENTIONAL_HZ, 2) if loop.steady else np.ones_like(hz)
        self._gain: Complexes = np.asarray(self._wide * usual)
        self._rapid, self._slow = bands.rapid(hz), bands.below(hz, _SLOW_HZ, 3)
        self._middle = usual * bands.below(hz, _MIDDLE_HZ, 3)
        # The test multiplies by the clicks where CLAD divides, and so favours quiet frequencies.
        matched = clicks.conj() * bands.above(hz, _CONVENTIONAL_HZ, 4) * bands.below(hz, 80, 4)
        self._tested = self._synthesis(np.asarray(matched), _TESTED_MS, _PREVIEW_HZ)
        preview_ms = np.arange(0, min(_PREVIEW_MS, loop.length_ms), _PREVIEW_STEP_MS)
        self._previews = [
            self._synthesis(g, preview_ms, _PREVIEW_HZ) for g in (self._gain, self._wide)
        ]

    def response(
        self, averages: SubAverages, significance: float, start_ms: float, *, whole: bool
    ) -> RateResponse | None:
        """Waveforms are `whole`, or a preview of the first 150 ms that is small enough to send."""
        if len(averages) < _FEWEST_ROWS:
            return None
        spectrum = averages.mean.view(np.complex128)
        p_value = hotelling_p(averages.through(self._tested))
        found = self._separable and p_value is not None and p_value < significance
        draw = self._whole if whole else self._preview
        beta_hz, beta_uv2 = self._beta(spectrum)
        return RateResponse(
            loops=averages.sweeps,
            p_value=p_value,
            waveform=draw(averages, start_ms, wide=False),
            wide=draw(averages, start_ms, wide=True) if self._loop.steady else None,
            range_uv=float(np.ptp(self._uv(spectrum * self._wide))),
            peaks=self._peaks(spectrum, averages.variance, start_ms) if found else {},
            phasor=self._phasor(averages, start_ms),
            beta_hz=beta_hz,
            beta_uv2=beta_uv2,
        )

    def _uv(self, spectra: Complexes) -> Floats:
        return np.fft.irfft(spectra, self._loop.samples)

    def _synthesis(self, gain: Complexes, ms: Floats, highest_hz: float) -> Floats:
        """The matrix from the lower harmonics to the waveform at these times."""
        hz = self._hz[self._hz <= highest_hz]
        waves = gain[: len(hz)] * np.exp(2j * np.pi * np.outer(ms / 1000, hz))
        return np.asarray(waves.conj().view(np.float64).T * 2 / self._loop.samples, np.float32)

    def _preview(self, averages: SubAverages, start_ms: float, wide: bool) -> Waveform:
        drawn = averages.through(self._previews[wide])
        return Waveform(start_ms, _PREVIEW_STEP_MS, drawn.mean, split_set_spread(drawn))

    def _whole(self, averages: SubAverages, start_ms: float, wide: bool) -> Waveform:
        spectra = averages.rows.astype(np.float64).view(np.complex128)
        drawn = averages.with_rows(self._uv(spectra * (self._wide if wide else self._gain)))
        return Waveform(start_ms, 1 / PER_MS, drawn.mean, split_set_spread(drawn))

    def _peaks(self, spectrum: Complexes, variance: Floats, start_ms: float) -> dict[str, Peak]:
        response = spectrum * self._wide
        noise = (variance[::2] + variance[1::2]) * np.abs(self._wide) ** 2

        def band(gain: Floats) -> tuple[Floats, float]:
            noise_uv = float(2 * noise @ gain**2) ** 0.5 / self._loop.samples
            return self._uv(response * gain), noise_uv

        fast_uv, noise_uv = band(self._rapid)
        wave_v = find_wave_v(fast_uv, _V_NOISE_FACTOR * noise_uv, start_ms)
        return {
            **({"V": wave_v} if wave_v else {}),
            **find_middle_peaks(*band(self._middle * self._wiener_gain(response, noise)), start_ms),
            **find_slow_peaks(*band(self._slow), start_ms),
        }

    def _wiener_gain(self, response: Complexes, noise: Floats) -> Floats:
        """Wiener's gain. CLAD multiplies the EEG's beta rhythm, which would pass for Na and Pa."""
        own = (self._hz >= _STRONGEST_HZ[0]) & (self._hz <= _STRONGEST_HZ[1])
        excess = np.abs(response[own]) ** 2 - noise[own]
        power = max(float(np.average(excess, weights=1 / (noise[own] + _TINY))), _TINY)
        wiener = power / (power + noise)
        return np.asarray(wiener / wiener[own].mean())  # so that noise does not shrink the peaks

    def _phasor(self, averages: SubAverages, start_ms: float) -> Phasor:
        column, hz = 2 * len(self._loop.clicks_ms), self._loop.rate_hz
        parts = averages.with_rows(averages.rows[:, column : column + 2] * (2 / self._loop.samples))
        value = complex(*parts.mean) * np.exp(-2j * np.pi * hz * start_ms / 1000)
        spread_uv = float(np.hypot(*split_set_spread(parts)))
        return Phasor(hz, float(abs(value)), degrees(phase(value)), spread_uv, hotelling_p(parts))

    def _beta(self, spectrum: Complexes) -> tuple[float | None, float | None]:
        near = np.flatnonzero((self._hz >= _BETA_HZ[0]) & (self._hz <= _BETA_HZ[1]))
        if not len(near):
            return None, None
        power = 2 * np.abs(spectrum[near] * self._wide[near] / self._loop.samples) ** 2
        return float(self._hz[near[power.argmax()]]), float(power.max())


@lru_cache(maxsize=12)
def deconvolver(loop: Loop) -> Deconvolver:
    return Deconvolver(loop)
