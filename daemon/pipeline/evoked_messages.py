"""Rounds evoked results into the `evoked` message."""

import numpy as np

from daemon.messages import evoked as message
from daemon.messages.envelope import Header
from dsp.evoked.results import EvokedResult, Peak, RateResponse, Waveform


class EvokedMessages:
    """For one channel. A rate's response stands for several messages, and is rounded once."""

    def __init__(self, channel: str) -> None:
        self._channel = channel
        self._rates: dict[str, tuple[RateResponse | None, message.RateResponse]] = {}

    def describe(self, result: EvokedResult, header: Header) -> message.Evoked:
        self._rates = {name: (own, self._rate(name, own)) for name, own in result.rates.items()}
        wave_v, usual = result.wave_v, result.baseline_v
        return message.Evoked(
            **header,
            channel=self._channel,
            response_present=result.present,
            p_value=_figures(result.p_value),
            sweeps=result.sweeps,
            wave_v_ms=round(wave_v.ms, 2) if wave_v else None,
            wave_v_uv=_figures(wave_v.uv) if wave_v else None,
            baseline_v_ms=round(usual.ms, 2) if usual else None,
            baseline_v_uv=_figures(usual.uv) if usual else None,
            surge_ratio=_figures(result.surge_ratio),
            locked_ratio=_figures(result.locked_ratio),
            brainstem=_waveform(result.brainstem),
            rates={name: described for name, (_, described) in self._rates.items()},
        )

    def _rate(self, name: str, response: RateResponse | None) -> message.RateResponse:
        last = self._rates.get(name)
        return last[1] if last and last[0] is response else _rate(response)


def _rate(response: RateResponse | None) -> message.RateResponse:
    if response is None:
        return message.RateResponse()
    phasor = response.phasor
    peaks = {name: _peak(peak) for name, peak in response.peaks.items()}
    return message.RateResponse(
        na_ms=peaks["Na"].ms if "Na" in peaks else None,
        pa_ms=peaks["Pa"].ms if "Pa" in peaks else None,
        pa_na_uv=_figures(response.pa_na_uv),
        phasor_uv=None if phasor.swamped else _figures(phasor.uv, 4),
        phasor_deg=None if phasor.swamped else round(phasor.deg, 1),
        phasor_spread_uv=_figures(phasor.spread_uv),
        p_value=_figures(response.p_value),
        loops=response.loops,
        peaks=peaks or None,
        range_uv=_figures(response.range_uv),
        beta_hz=_figures(response.beta_hz),
        beta_uv2=_figures(response.beta_uv2),
        waveform=_waveform(response.waveform),
        wide=_waveform(response.wide),
    )


def _peak(peak: Peak) -> message.Peak:
    return message.Peak(ms=round(peak.ms, 2), uv=round(peak.uv, 3))


def _waveform(waveform: Waveform | None) -> message.Waveform | None:
    if waveform is None:
        return None
    spread = waveform.spread_uv
    return message.Waveform(
        start_ms=round(waveform.start_ms, 2),
        step_ms=waveform.step_ms,
        uv=np.round(waveform.uv, 3).tolist(),
        spread_uv=None if spread is None else _figures(float(spread @ spread / len(spread)) ** 0.5),
    )


def _figures(value: float | None, count: int = 3) -> float | None:
    return None if value is None else float(f"{value:.{count}g}")
