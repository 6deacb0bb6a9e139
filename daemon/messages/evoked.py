"""The message that carries the response to clicks."""

from typing import Literal

from daemon.messages.envelope import Envelope, Model


class Waveform(Model):
    start_ms: float
    """From the sound's arrival at the ear."""
    step_ms: float
    uv: list[float]
    spread_uv: float | None = None
    """The split-set uncertainty of a point: one standard deviation."""


class Peak(Model):
    ms: float
    uv: float
    """From zero; but wave V's is down to the trough that follows it."""


class RateResponse(Model):
    """One click rate, over the cortical window. Peaks are null without a response."""

    na_ms: float | None = None
    pa_ms: float | None = None
    pa_na_uv: float | None = None
    phasor_uv: float | None = None
    """Peak size of the loop average's component at the click rate."""
    phasor_deg: float | None = None
    """Its cosine phase, from -180 to 180."""
    phasor_spread_uv: float | None = None
    """Its split-set uncertainty. A phasor under twice this may be only noise."""
    p_value: float | None = None
    """Of the test for a cortical response at this rate."""
    loops: int = 0
    """How many were averaged."""
    peaks: dict[str, Peak] | None = None
    """Those found of `V`, `Na`, `Pa`, `Nb`, `Pb`, `P44` and `N1`."""
    range_uv: float | None = None
    """Peak to peak, over the widest band."""
    beta_hz: float | None = None
    beta_uv2: float | None = None
    """Beta entrainment: the response's power at `beta_hz`, its strongest from 15 to 21 Hz."""
    waveform: Waveform | None = None
    """The response to one click: its first 150 ms, up to 300 Hz."""
    wide: Waveform | None = None
    """For steady clicks, the same from 1 Hz rather than 25."""


class Evoked(Envelope):
    """One for each channel, every 10 s."""

    type: Literal["evoked"] = "evoked"
    channel: str
    response_present: bool
    p_value: float | None = None
    """Of Hotelling's T² on every click pooled."""
    sweeps: int = 0
    """How many were averaged for `brainstem`."""
    wave_v_ms: float | None = None
    wave_v_uv: float | None = None
    """From the crest to the trough that follows."""
    baseline_v_ms: float | None = None
    """Null until a baseline is learned; until then wave V raises no alarm."""
    baseline_v_uv: float | None = None
    surge_ratio: float | None = None
    """The rapid average's mean spectral magnitude over its baseline. Noise raises it too."""
    locked_ratio: float | None = None
    """The size of the click-locked part alone, over its baseline."""
    brainstem: Waveform | None = None
    """Every click pooled, at 100 to 1000 Hz."""
    rates: dict[str, RateResponse]
    """By nominal clicks a second, for each loop recognised in the marks."""
