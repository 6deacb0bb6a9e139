"""The message that carries the response to clicks."""

from typing import Literal

from daemon.messages.envelope import Envelope, Model


class Waveform(Model):
    start_ms: float
    step_ms: float
    uv: list[float]


class RateResponse(Model):
    na_ms: float | None = None
    pa_ms: float | None = None
    pa_na_uv: float | None = None
    phasor_uv: float | None = None
    phasor_deg: float | None = None
    waveform: Waveform | None = None


class Evoked(Envelope):
    """One for each channel, every 10 s."""

    type: Literal["evoked"] = "evoked"
    channel: str
    response_present: bool
    p_value: float | None = None
    wave_v_ms: float | None = None
    wave_v_uv: float | None = None
    surge_ratio: float | None = None
    brainstem: Waveform | None = None
    rates: dict[str, RateResponse]
