"""One patient's measurements: the latest of each kind, and the last quarter of an hour."""

from collections import deque
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import TypeVar

from daemon.messages import Evoked, Impedance, Metrics, Trace
from daemon.messages.measurements import ChannelMetrics
from station.ward.series import Series
from station.ward.spectrogram import Spectrogram

T = TypeVar("T")

MAX_CHANNELS = 8
MAX_TRACE_RATE_HZ = 512
TREND_S = 900
TRACE_S = 10

_TREND_STEP_S = 10
_QUALITY_S = 30
_METRICS_STALE_S = 4
_EVOKED_STALE_S = 35
# These would draw as a flat EEG, or as a rhythm that the brain is not making.
_NOT_EEG = ("stuck", "dead", "clipped")


class Channel:
    def __init__(self) -> None:
        self.trace: Series[list[float]] = Series(1, TRACE_S)
        self.spectrogram = Spectrogram(TREND_S)


class Readings:
    """What has gone stale is withheld: an old number reassures falsely."""

    def __init__(self) -> None:
        self.suppression: Series[float] = Series(_TREND_STEP_S, TREND_S)
        self.edge_hz: Series[float] = Series(_TREND_STEP_S, TREND_S)
        self.channels: dict[str, Channel] = {}
        self.impedance: Impedance | None = None
        self._good: deque[float] = deque(maxlen=_QUALITY_S)
        self._metrics: tuple[Metrics, float] | None = None
        self._evoked: dict[str, tuple[Evoked, float]] = {}
        self._trace_s = -float("inf")

    def metrics(self, now_s: float) -> Metrics | None:
        if self._metrics and now_s - self._metrics[1] < _METRICS_STALE_S:
            return self._metrics[0]
        return None

    def evoked(self, now_s: float) -> list[Evoked]:
        return [e for e, heard_s in self._evoked.values() if now_s - heard_s < _EVOKED_STALE_S]

    def tracing(self, now_s: float) -> bool:
        return now_s - self._trace_s < _METRICS_STALE_S

    def good_share(self) -> float:
        """How much of the last half minute's signal was good, 0 to 1."""
        return sum(self._good) / max(len(self._good), 1)

    def hear_metrics(self, metrics: Metrics, now_s: float) -> None:
        self._metrics = (metrics, now_s)
        channels = metrics.channels.values()
        self._good.append(_mean(channel.quality == "good" for channel in channels) or 0)
        peak = _highest([self.suppression.advance(metrics.t), suppression_ratio(channels)])
        self.suppression.set_newest(peak)
        if self.edge_hz.advance(metrics.t) is None:
            self.edge_hz.set_newest(edge_hz(channels))

    def hear_trace(self, trace: Trace, now_s: float) -> None:
        self._trace_s = now_s
        names = first_channels(trace.channels)
        self.channels = {name: self.channels.get(name) or Channel() for name in names}
        for name, channel in self.channels.items():
            uv = trace.channels[name]
            drawable = uv and len(uv) <= MAX_TRACE_RATE_HZ and self._is_eeg(name, now_s)
            channel.trace.advance(trace.t)
            channel.trace.set_newest(uv if drawable else None)
            channel.spectrogram.update(trace.t, channel.trace.values())

    def hear_evoked(self, evoked: Evoked, now_s: float) -> None:
        self._evoked[evoked.channel] = (evoked, now_s)
        if len(self._evoked) > MAX_CHANNELS:
            del self._evoked[next(iter(self._evoked))]

    def _is_eeg(self, name: str, now_s: float) -> bool:
        metrics = self.metrics(now_s)
        channel = metrics.channels.get(name) if metrics else None
        return channel is None or channel.quality not in _NOT_EEG


def first_channels(channels: Mapping[str, T]) -> dict[str, T]:
    return dict(islice(channels.items(), MAX_CHANNELS))


def suppression_ratio(channels: Iterable[ChannelMetrics]) -> float | None:
    """The worst channel's, since either can raise the alarm."""
    return _highest(channel.suppression_ratio for channel in channels)


def edge_hz(channels: Iterable[ChannelMetrics]) -> float | None:
    mean = _mean(channel.sef90_hz for channel in channels)
    return None if mean is None else round(mean, 1)


def _highest(values: Iterable[float | None]) -> float | None:
    return max((round(value, 1) for value in values if value is not None), default=None)


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(value / len(known) for value in known) if known else None
