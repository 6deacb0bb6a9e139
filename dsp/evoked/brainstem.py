"""The response to every click pooled, against this patient's baseline."""

from dataclasses import dataclass, field

from dsp.arrays import Floats
from dsp.evoked import rapid, surge, wave_v
from dsp.evoked.averages import NOTHING, SubAverages, split_set_spread
from dsp.evoked.baseline import Baseline, StoredAverage
from dsp.evoked.peaks import find_wave_v
from dsp.evoked.programmes import PER_MS
from dsp.evoked.results import Peak, Verdict, Waveform
from dsp.evoked.settings import EvokedSettings

_DRAWN_SAMPLES = 15 * PER_MS
_FEWEST_SECONDS = 15
_WINDOW_FACTORS = (1, 1.35, 2)  # times `brainstem_s`
_CLEAR_SNR = 12.0  # wave V over the noise
_LEAST_VALID_SHARE = 0.4  # of the seconds in a baseline; the sleep programme is silent for a third
_UNSTEADY_Z = 3.5  # standard errors
_LEARNING_BATCH_S = 30
_BASELINE_NOISE_FACTOR = 1.5  # alarms will rest on this wave V, so it must be clearer
_FREEZE_SHARE = 0.4  # of the way to any limit: from there on, the baseline learns nothing


@dataclass(frozen=True, slots=True)
class Reading:
    sweeps: int = 0
    waveform: Waveform | None = None
    wave_v: Peak | None = None
    baseline_v: Peak | None = None
    locked_ratio: float | None = None
    verdicts: dict[str, Verdict | None] = field(default_factory=dict)


def draw(seconds: SubAverages, start_ms: float) -> Waveform:
    first = seconds.with_rows(seconds.rows[:, : _DRAWN_SAMPLES + 1])
    return Waveform(start_ms, 1 / PER_MS, first.mean, split_set_spread(first))


def wave_v_of(seconds: SubAverages, start_ms: float) -> Peak | None:
    return find_wave_v(seconds.mean, float(seconds.variance.mean()) ** 0.5, start_ms)


def _is_clear(seconds: SubAverages) -> bool:
    noise_uv = float(seconds.variance.mean()) ** 0.5
    peak = find_wave_v(seconds.mean, noise_uv, 0)
    return peak is not None and peak.uv > _CLEAR_SNR * noise_uv


def _is_steady(seconds: SubAverages) -> bool:
    """Whether the first third and the last hold as much of the middle's response."""
    third = len(seconds) // 3
    fits = seconds.through(seconds[third:-third].mean[:, None])
    start, end = fits[:third], fits[-third:]
    change, error = (end.mean - start.mean).item(), (start.variance + end.variance).item() ** 0.5
    return bool(abs(change) <= max(_UNSTEADY_Z * error, _FREEZE_SHARE / 2 * abs(end.mean.item())))


class Brainstem:
    """Seconds join the baseline as they leave the longest window, unless they were in doubt."""

    def __init__(self, settings: EvokedSettings) -> None:
        self._settings = settings
        self._longest_s = _WINDOW_FACTORS[-1] * settings.brainstem_s
        self._sub_averages = NOTHING
        self._baseline: Baseline | None = None
        self._matcher: wave_v.TemplateMatcher | None = None
        self._learned_to_s = 0.0

    @property
    def average(self) -> Floats | None:
        return self._sub_averages.mean if len(self._sub_averages) else None

    def stored(self) -> StoredAverage | None:
        peak = self._matcher.wave_v if self._matcher else None
        return self._baseline.stored(peak) if self._baseline else None

    def restore(self, stored: StoredAverage) -> None:
        self._baseline = Baseline.restored(stored, self._settings.baseline_memory_s)
        self._matcher = (
            wave_v.TemplateMatcher(self._baseline, stored.wave_v) if stored.wave_v else None
        )

    def freeze(self, now_s: int) -> None:
        """Nothing up to now will join the baseline."""
        if self._baseline:
            self._learned_to_s = now_s

    def update(self, fresh: SubAverages, now_s: int, present: bool, start_ms: float) -> Reading:
        self._sub_averages += fresh
        self._learn(now_s, present, start_ms)
        recent = self._sub_averages.since(now_s - self._settings.brainstem_s)
        if len(recent) < _FEWEST_SECONDS:
            return Reading()
        verdicts: dict[str, Verdict | None] = {}
        peak, verdicts["wave_v"] = self._follow_wave_v(now_s, start_ms)
        locked_ratio, verdicts["evoked_surge"] = self._follow_size(now_s)
        baseline_v = self._matcher.wave_v if self._matcher else None
        waveform = draw(recent, start_ms)
        return Reading(recent.sweeps, waveform, peak, baseline_v, locked_ratio, verdicts)

    def _learn(self, now_s: int, present: bool, start_ms: float) -> None:
        if self._baseline is None:
            self._sub_averages = self._sub_averages.since(now_s - self._settings.baseline_s - 1)
            if not (present and self._would_make_baseline(now_s)):
                return
            self._baseline = Baseline(self._settings.baseline_memory_s)
            self._baseline.learn(self._sub_averages)
            self._learned_to_s = now_s
        elif self._sub_averages.seconds[0] < now_s - self._longest_s - _LEARNING_BATCH_S:
            oldest_s = now_s - self._longest_s
            self._baseline.learn(self._sub_averages.before(oldest_s).since(self._learned_to_s))
            self._sub_averages = self._sub_averages.since(oldest_s)
        else:
            return
        peak = find_wave_v(
            self._baseline.mean, _BASELINE_NOISE_FACTOR * self._baseline.noise_uv, start_ms
        )
        self._matcher = wave_v.TemplateMatcher(self._baseline, peak) if peak else self._matcher

    def _would_make_baseline(self, now_s: int) -> bool:
        span_s = now_s - float(self._sub_averages.seconds[0])
        needed_s = self._settings.baseline_s / (2 if _is_clear(self._sub_averages) else 1)
        enough = (
            span_s >= 0.95 * needed_s and len(self._sub_averages) >= _LEAST_VALID_SHARE * needed_s
        )
        return enough and _is_steady(self._sub_averages)

    def _follow_wave_v(self, now_s: int, start_ms: float) -> tuple[Peak | None, Verdict | None]:
        if self._matcher is None:
            return self._unmatched_wave_v(now_s, start_ms), None
        correlations = self._matcher.correlate(self._sub_averages)
        starts_s = (now_s - times * self._settings.brainstem_s for times in _WINDOW_FACTORS)
        matches = [self._matcher.match(correlations.since(start_s)) for start_s in starts_s]
        if self._is_drifting(matches[-1]):
            self.freeze(now_s)
        peak = wave_v.estimate(matches, self._matcher.wave_v, self._settings)
        return peak, wave_v.judge(matches, self._settings)

    def _unmatched_wave_v(self, now_s: int, start_ms: float) -> Peak | None:
        """Until there is a baseline: from the usual window if it is clear, else from all held."""
        recent = self._sub_averages.since(now_s - self._settings.brainstem_s)
        return wave_v_of(recent if _is_clear(recent) else self._sub_averages, start_ms)

    def _is_drifting(self, match: wave_v.Match) -> bool:
        shrunk = _FREEZE_SHARE * (1 - self._settings.wave_v_percent / 100)
        late = match.lag_ms > _FREEZE_SHARE * self._settings.wave_v_delay_ms
        return late or 1 - match.gain > max(shrunk, 1.5 * match.gain_error)

    def _follow_size(self, now_s: int) -> tuple[float | None, Verdict | None]:
        if self._baseline is None:
            return None, None
        recent = rapid.latest(self._sub_averages, now_s) or self._sub_averages
        grown = surge.growth(recent, self._baseline, self._settings.surge_ratio)
        if grown.power - grown.error > (1 + _FREEZE_SHARE * (self._settings.surge_ratio - 1)) ** 2:
            self.freeze(now_s)
        return grown.ratio, surge.judge_locked(grown, self._settings)
