"""The alarms that hold the suppression ratio and the depth index to this patient's limits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf

from daemon.alarms.debounce import Debounce
from daemon.alarms.table import Condition, Finding
from daemon.messages.state import LIMIT_RANGES, Limits
from daemon.pipeline.stage import Output
from dsp.depth.index import Depth
from dsp.settings import setting
from dsp.suppression import Suppression, SuppressionSettings
from dsp.window import Eeg
from hal import StreamInfo

# A ratio of a few valid seconds is too rough to act on. These are shares of the ratio's window.
_RAISING_SHARE = 0.75  # the suppressed time must be enough to alarm in this much signal
_CLEARING_SHARE = 0.5  # this much must be valid to show recovery
_STAYS_HIGH_SHARE = 0.8  # of high_percent
_WORSE_PERCENT, _WORSE_POINTS = 25, 15  # a further move by this much sounds the alarm again
_MARGIN_POINTS = 3  # how far inside its limit the ratio or the index counts as back in range
_NO_INDEX_S = 120  # longer than a start, a sensor check or a run of diathermy


@dataclass(frozen=True, slots=True)
class LimitsSettings:
    """The limits that each new patient starts with, besides `[suppression] alarm_percent`."""

    suppression_below_percent: float | None = setting(
        None, "`suppression_low` under this ratio", *LIMIT_RANGES["suppression_below_percent"]
    )
    depth_above: float | None = setting(
        None, "`depth_out_of_range` over this index", *LIMIT_RANGES["depth_above"]
    )
    depth_below: float | None = setting(
        None, "`depth_out_of_range` under this index", *LIMIT_RANGES["depth_below"]
    )
    spell_over_s: int = setting(
        180, "How long the ratio must stay down for `burst_suppression` to clear", 0, 900
    )
    onset_s: int = setting(15, "How long one of these limits must be passed to alarm", 1, 120)
    in_range_s: int = setting(60, "How long the number must then be back in range", 1, 600)


def default_limits(settings: LimitsSettings, suppression: SuppressionSettings) -> Limits:
    return Limits(
        suppression_above_percent=suppression.alarm_percent,
        suppression_below_percent=settings.suppression_below_percent,
        depth_above=settings.depth_above,
        depth_below=settings.depth_below,
    )


class _UpperLimit:
    """`burst_suppression` on one channel."""

    def __init__(
        self, settings: SuppressionSettings, limit_percent: float, clear_delay_s: int
    ) -> None:
        self._window_s, self._limit_percent = settings.window_s, limit_percent
        self._high_percent = max(settings.high_percent, limit_percent)
        # A patient's own limit keeps the config's hysteresis. With the defaults, a limit of 30 %
        # clears at 25 %, five points under it; and one of 4 % clears at 2 %, half of it.
        alarm, clear = settings.alarm_percent, settings.clear_percent
        self._clear_percent = max(limit_percent - (alarm - clear), limit_percent * clear / alarm)
        self._debounce = Debounce(1, clear_delay_s)
        self._urgent = False

    def judge(self, percent: float, valid_s: float, channel: str) -> Iterator[Finding]:
        support = min(1, valid_s / (_RAISING_SHARE * self._window_s))
        well = percent < self._clear_percent
        if well and valid_s < _CLEARING_SHARE * self._window_s:
            return
        holds = self._debounce.update(percent * support >= self._limit_percent, well)
        floor_percent = self._high_percent * (_STAYS_HIGH_SHARE if self._urgent else 1)
        self._urgent = bool(holds) and percent >= floor_percent
        if holds is not None:
            yield Finding(
                Condition.BURST_SUPPRESSION,
                holds,
                f"suppression ratio {percent:.0f} %{', but the spell may not be over' * well}",
                channel,
                urgent=self._urgent,
                severity=min(percent, self._high_percent) / _WORSE_PERCENT,
                recovering=well,
            )


class _Range:
    """A number that must stay between two limits, either of which may be off."""

    def __init__(self, settings: LimitsSettings, low: float | None, high: float | None) -> None:
        self._low, self._high = -inf if low is None else low, inf if high is None else high
        self._margin = min(_MARGIN_POINTS, (min(self._high, 100) - max(self._low, 0)) / 4)
        self._debounce = Debounce(settings.onset_s, settings.in_range_s)
        self.is_set = low is not None or high is not None
        self.side, self.limit = "", 0.0
        self.excess = 0.0  # how far out of range; negative within it
        self.well = False

    def update(self, value: float) -> bool | None:
        self.excess = max(self._low - value, value - self._high)
        self.well = self.excess <= -self._margin
        if self.excess > 0:
            self.side, self.limit = (
                ("above", self._high) if value > self._high else ("below", self._low)
            )
        return self._debounce.update(self.excess > 0, self.well)


class _Channel:
    def __init__(
        self, settings: LimitsSettings, suppression: SuppressionSettings, limits: Limits, name: str
    ) -> None:
        self._name, self._window_s = name, suppression.window_s
        self._upper = _UpperLimit(
            suppression, limits.suppression_above_percent, settings.spell_over_s
        )
        self._lower = _Range(settings, limits.suppression_below_percent, None)
        self._depth = _Range(settings, limits.depth_below, limits.depth_above)

    def judge_ratio(self, percent: float, valid_s: float) -> Iterator[Finding]:
        yield from self._upper.judge(percent, valid_s, self._name)
        lower = self._lower
        judged = lower.is_set and valid_s >= _CLEARING_SHARE * self._window_s
        if judged and (holds := lower.update(percent)) is not None:
            seen = f"suppression ratio {percent:.0f} %, lower limit {lower.limit:g} %"
            yield Finding(
                Condition.SUPPRESSION_LOW,
                holds,
                seen,
                self._name,
                severity=max(lower.excess, 0) / _WORSE_PERCENT,
                recovering=lower.well,
            )

    def judge_depth(self, index: float, muscle: bool) -> Iterator[Finding]:
        depth = self._depth
        if depth.is_set and (holds := depth.update(index)) is not None:
            limit = f"{'upper' if depth.side == 'above' else 'lower'} limit {depth.limit:g}"
            yield Finding(
                Condition.DEPTH_OUT_OF_RANGE,
                holds,
                f"depth index {index:.0f}, {limit}{', muscle may be raising it' * muscle}",
                self._name,
                evidence=depth.side,
                severity=max(depth.excess, 0) / _WORSE_POINTS,
                recovering=depth.well,
            )


class LimitsStage:
    """Judges only valid windows."""

    def __init__(
        self, settings: LimitsSettings, suppression: SuppressionSettings, info: StreamInfo
    ) -> None:
        self._settings, self._suppression, self._names = settings, suppression, info.names
        self._default = default_limits(settings, suppression)
        self._take(self._default)

    def update(
        self,
        eeg: Eeg,
        suppression: Mapping[int, Suppression],
        depth: Mapping[int, Depth],
        own_limits: Limits | None,
        out: Output,
    ) -> None:
        limits = own_limits or self._default
        if limits is not self._limits and limits != self._limits:
            self._take(limits)
        for n, now in suppression.items():
            if now.ratio_percent is not None and eeg.valid[n]:
                out.findings.extend(self._channels[n].judge_ratio(now.ratio_percent, now.valid_s))
        if limits.depth_above is not None or limits.depth_below is not None:
            self._judge_depth(eeg, depth, out)
        unwatched = self._no_index_s >= _NO_INDEX_S
        seen = "no depth index, so the depth limits are not watched"
        out.findings.append(Finding(Condition.SIGNAL_POOR, unwatched, seen, evidence="depth"))

    def _take(self, limits: Limits) -> None:
        self._limits, self._no_index_s = limits, 0
        self._channels = [
            _Channel(self._settings, self._suppression, limits, name) for name in self._names
        ]

    def _judge_depth(self, eeg: Eeg, depth: Mapping[int, Depth], out: Output) -> None:
        self._no_index_s += bool(eeg.valid.any())
        for n, now in depth.items():
            if eeg.valid[n] and 0 <= now.index <= 100:
                self._no_index_s = 0
                out.findings.extend(self._channels[n].judge_depth(now.index, now.muscle))
