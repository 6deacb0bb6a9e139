"""What one window measured, and the two messages that carry it: its numbers and its trace."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite
from typing import NamedTuple, TypeVar

from daemon.messages import Metrics, Trace
from daemon.messages.envelope import Header, Model
from daemon.messages.measurements import ChannelMetrics, OximetryMetrics
from daemon.pipeline.stages.trends import AlphaDelta, ChannelCoupling
from dsp.depth.coupling import CouplingEpoch
from dsp.depth.index import Depth
from dsp.depth.time_domain import Shape
from dsp.evoked.results import EvokedResult
from dsp.spectrum import Descriptors
from dsp.suppression import Suppression
from dsp.window import EEG_RATE_HZ, NO_SIGNAL, Eeg

_Model = TypeVar("_Model", bound=Model)


@dataclass(frozen=True, slots=True)
class Measurements:
    """Each mapping is by channel, and leaves out the channels that have no such number."""

    suppression: Mapping[int, Suppression] = field(default_factory=dict)
    spectra: Mapping[int, Descriptors] = field(default_factory=dict)
    depth: Mapping[int, Depth] = field(default_factory=dict)
    autoregressive: Mapping[int, AlphaDelta] = field(default_factory=dict)
    coupling: Mapping[int, ChannelCoupling] = field(default_factory=dict)
    shape: Mapping[int, Shape | None] = field(default_factory=dict)
    correlation: Mapping[int, float | None] = field(default_factory=dict)
    fast_ratio: Mapping[int, float | None] = field(default_factory=dict)
    asymmetry: float | None = None
    oximetry: OximetryMetrics | None = None
    # Those that this window completed.
    coupling_epoch: CouplingEpoch | None = None
    evoked: Sequence[EvokedResult] = ()


def metrics(eeg: Eeg, measured: Measurements, names: tuple[str, ...], header: Header) -> Metrics:
    return Metrics(
        **header,
        channels={name: _channel(eeg, measured, n) for n, name in enumerate(names)},
        asymmetry=_rounded(measured.asymmetry),
        oximetry=measured.oximetry and _with_rounding(OximetryMetrics, dict(measured.oximetry)),
    )


def _channel(eeg: Eeg, measured: Measurements, n: int) -> ChannelMetrics:
    """The results that are named tuples have the message's own field names."""
    values: dict[str, object] = {"quality": eeg.quality[n].value}
    values["muscle_uv"] = eeg.muscle_uv[n] if eeg.muscle_uv else None
    if n in eeg.stale:
        return _with_rounding(ChannelMetrics, values)
    results: list[NamedTuple | None] = [measured.spectra.get(n), measured.shape.get(n)]
    if alpha_delta := measured.autoregressive.get(n):
        results += [alpha_delta.indices, alpha_delta.power]
    for result in filter(None, results):
        values |= result._asdict()
    if suppression := measured.suppression.get(n):
        values["suppression_ratio"] = suppression.ratio_percent
        values["bursts_per_min"] = suppression.bursts_per_min
        values["burst_uv"] = suppression.burst_uv
        values["suppressed_s"] = suppression.suppressed_s
    if depth := measured.depth.get(n):
        values |= {"depth_index": depth.index, "depth_index_muscle": depth.muscle}
    if coupling := measured.coupling.get(n):
        main = coupling.main
        values |= {"pom_rad": main.pom_rad, "som": main.som, "pom_reliable": main.reliable}
        values["coupling"] = coupling.others
    values["delta_alpha_correlation"] = measured.correlation.get(n)
    values["fast_ratio"] = measured.fast_ratio.get(n)
    return _with_rounding(ChannelMetrics, values)


def trace(eeg: Eeg, names: tuple[str, ...], header: Header) -> Trace:
    rows = zip(names, eeg.uv.round(1).tolist(), eeg.quality, strict=True)
    channels = {
        name: uv if quality not in NO_SIGNAL and isfinite(sum(uv)) else None
        for name, uv, quality in rows
    }
    return Trace(**header, rate_hz=EEG_RATE_HZ, channels=channels)


def _with_rounding(model: type[_Model], values: Mapping[str, object]) -> _Model:
    return model.model_validate(
        {name: _rounded(each) if isinstance(each, float) else each for name, each in values.items()}
    )


def _rounded(value: float | None) -> float | None:
    """Also turns what is not a number into null."""
    return round(value, 5) if value is not None and isfinite(value) else None
