"""One patient's measurements: the latest of each kind, and those that wait to be stored."""

import math
from collections import deque
from dataclasses import dataclass, field

from daemon.messages import Envelope, Evoked, Impedance, Metrics, Suppression, Trace
from station.ward.eeg import Period, RecentEeg, Second
from station.ward.series import Series
from station.ward.summary import MAX_CHANNELS, Summary, highest, mean
from station.ward.trends import Step, Trends

TILE_TREND_S = 900

_TILE_STEP_S = 10
_QUALITY_S = 30
_METRICS_STALE_S = 4
_EVOKED_STALE_S = 35
_NOTHING = Summary()


@dataclass(frozen=True, slots=True)
class Unsaved:
    """Bounded, so that a disk that hangs cannot use up the memory."""

    steps: deque[Step] = field(default_factory=lambda: deque(maxlen=720))
    seconds: deque[Second] = field(default_factory=lambda: deque(maxlen=600))
    periods: deque[Period] = field(default_factory=lambda: deque(maxlen=600))

    def take(self) -> "Unsaved":
        taken = Unsaved(self.steps.copy(), self.seconds.copy(), self.periods.copy())
        for waiting in (self.steps, self.seconds, self.periods):
            waiting.clear()
        return taken


class Readings:
    """What has gone stale is withheld: an old number reassures falsely."""

    def __init__(self, unsaved: Unsaved) -> None:
        self.suppression = Series(_TILE_STEP_S, TILE_TREND_S)
        self.edge_hz = Series(_TILE_STEP_S, TILE_TREND_S)
        self.depth_index = Series(_TILE_STEP_S, TILE_TREND_S)
        self.eeg, self.trends = RecentEeg(unsaved.seconds), Trends(unsaved.steps)
        self.impedance: Impedance | None = None
        self._periods = unsaved.periods
        self._good: deque[float] = deque(maxlen=_QUALITY_S)
        self._metrics: Metrics | None = None
        self._summary = _NOTHING
        self._evoked: dict[str, tuple[Evoked, float]] = {}
        self._metrics_s = self._trace_s = -math.inf

    def metrics(self, now_s: float) -> Metrics | None:
        return self._metrics if now_s - self._metrics_s < _METRICS_STALE_S else None

    def summary(self, now_s: float) -> Summary:
        return self._summary if self.metrics(now_s) else _NOTHING

    def evoked(self, now_s: float) -> list[Evoked]:
        return [e for e, heard_s in self._evoked.values() if now_s - heard_s < _EVOKED_STALE_S]

    def tracing(self, now_s: float) -> bool:
        return now_s - self._trace_s < _METRICS_STALE_S

    def good_share(self) -> float:
        """How much of the last half minute's signal was good, 0 to 1."""
        return sum(self._good) / max(len(self._good), 1)

    def hear(self, message: Envelope, at_s: float, now_s: float) -> None:
        """`at_s` is the message's Unix time, by the station's clock."""
        match message:
            case Metrics():
                self._hear_metrics(message, now_s)
                self.trends.add_numbers(self._summary, at_s)
            case Trace():
                self._trace_s = now_s
                second = Second.of(message, at_s, self.metrics(now_s), self.summary(now_s))
                self.eeg.add(second)
                self.trends.add_eeg(second)
            case Suppression(boot=boot, channel=channel, start=start, end=end):
                self._periods.append(Period(boot, channel[:80], start, end, at_s))
            case Evoked():
                self._evoked[message.channel] = (message, now_s)
                if len(self._evoked) > MAX_CHANNELS:
                    del self._evoked[next(iter(self._evoked))]
            case Impedance():
                self.impedance = message

    def _hear_metrics(self, metrics: Metrics, now_s: float) -> None:
        self._metrics, self._metrics_s = metrics, now_s
        self._summary = summary = Summary.of(metrics)
        self._good.append(mean((c.quality == "good" for c in metrics.channels.values()), 2) or 0)
        peak = highest([self.suppression.advance(metrics.t), summary.suppression_ratio])
        self.suppression.set_newest(peak)
        if self.edge_hz.advance(metrics.t) is None:
            self.edge_hz.set_newest(summary.edge_hz)
        if self.depth_index.advance(metrics.t) is None:
            self.depth_index.set_newest(summary.depth_index)
