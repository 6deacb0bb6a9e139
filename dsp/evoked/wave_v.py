"""Follows wave V by matching the latest average to the baseline's shape."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.evoked.averages import SubAverages
from dsp.evoked.baseline import Baseline
from dsp.evoked.peaks import smoothed, vertex
from dsp.evoked.programmes import PER_MS
from dsp.evoked.results import Peak, Verdict
from dsp.evoked.settings import EvokedSettings

_SPAN = 20 * PER_MS
_MS = np.arange(_SPAN) / PER_MS
_ARTEFACT_TAPER = np.interp(_MS, (1.6, 2.4), (0, 1))  # which stays put when the waves move
_SHAPE_MS = (-3.6, -2.6, 4.5, 6.5)  # about wave V, the matched part rises, holds and falls
_BLUR_MS = 0.25  # takes more of the baseline's noise than of its waves

_LAGS_MS = np.arange(-2 * PER_MS, 4 * PER_MS + 1) / PER_MS
_UNMOVED = int(np.abs(_LAGS_MS).argmin())
_ON_TIME = np.abs(_LAGS_MS) <= 0.5
# Log odds that a lag must overcome: none on time, and more the further it is.
_LAG_PENALTY = np.where(_ON_TIME, 0, 2 + 2 * np.maximum(np.abs(_LAGS_MS) - 1.6, 0))
_LEAST_GAIN = 0.7
_JITTER_MS = 0.8  # a lag's noise, times its z_score, with room to spare

_LATE_LOG_ODDS = 5.0  # log odds
_VISIBLE_Z, _PRESENT_Z, _SMALL_Z, _CLEAR_Z = 2.0, 3.0, 4.2, 7.0  # standard errors
_RECOVERED_DELAY_SHARE, _RECOVERED_SIZE_SHARE = 0.7, 1.2  # times each limit
_OTHER_CAUSES_TEXT = "as also with cooling or a slipped earphone"


@dataclass(frozen=True, slots=True)
class Match:
    lag_ms: float
    gain: float  # size, over the baseline's
    gain_error: float
    z_score: float  # the match, in standard errors
    log_odds: float  # log odds of this lag against none

    @property
    def likely_lag_ms(self) -> float:
        """The lag, drawn toward none as far as noise could explain it."""
        evidence = (self.lag_ms * self.z_score / _JITTER_MS) ** 2
        return self.lag_ms * evidence / (1 + evidence)


class TemplateMatcher:
    """Correlates sub-averages with the baseline around wave V, at every lag."""

    def __init__(self, baseline: Baseline, wave_v: Peak) -> None:
        self.wave_v = wave_v
        self._weight = baseline.weight
        window = np.interp(_MS - wave_v.ms, _SHAPE_MS, (0, 1, 1, 0)) * _ARTEFACT_TAPER
        first, second = baseline.halves[:, :_SPAN]
        self._energy = max(float(smoothed(first, _BLUR_MS) * window @ second), 1e-9)
        shape = smoothed(baseline.mean[:_SPAN], _BLUR_MS) * window
        early, late = np.rint(np.abs(_LAGS_MS[[0, -1]]) * PER_MS).astype(int)
        padded = np.concatenate((np.zeros(late), shape, np.zeros(early)))
        self._shifted = sliding_window_view(padded, _SPAN)[::-1].T.astype("f4")

    def correlate(self, seconds: SubAverages) -> SubAverages:
        return seconds.through(self._shifted)

    def match(self, correlations: SubAverages) -> Match:
        fit = correlations.mean
        error = max(float(correlations.variance.mean()) ** 0.5, 1e-6 * self._energy)
        # A response that has log_odds is more likely than one that has all but gone.
        size = np.maximum(fit, _LEAST_GAIN * self._energy)
        odds = size * (fit - size / 2) / error**2 - _LAG_PENALTY
        best = int(odds.argmax())
        # The best of many fits to noise is no measure of size.
        sized = best if fit[best] > _PRESENT_Z * error else _UNMOVED
        both_errors = error * (1 + correlations.weight / self._weight) ** 0.5
        return Match(
            lag_ms=float(_LAGS_MS[0]) + vertex(fit, best) / PER_MS,
            gain=float(fit[sized]) / self._energy,
            gain_error=both_errors / self._energy,
            z_score=float(fit[best]) / error,
            log_odds=float(odds[best] - odds[_ON_TIME].max()),
        )


def _is_late(match: Match, settings: EvokedSettings) -> bool:
    surely = match.log_odds > _LATE_LOG_ODDS and match.z_score > _VISIBLE_Z
    return surely and match.lag_ms >= settings.wave_v_delay_ms


def _is_small(match: Match, settings: EvokedSettings) -> bool:
    surely = 1 - match.gain > _SMALL_Z * match.gain_error
    return surely and 100 * match.gain <= settings.wave_v_percent


def estimate(matches: list[Match], usual: Peak, settings: EvokedSettings) -> Peak | None:
    """From the shortest window that shows wave V clearly or surely late; else the longest."""
    telling = (match for match in matches if match.z_score > _CLEAR_Z or _is_late(match, settings))
    best = next(telling, matches[-1])
    visible = best.z_score > _VISIBLE_Z and best.gain > 0
    return Peak(usual.ms + best.likely_lag_ms, usual.uv * best.gain) if visible else None


def judge(matches: list[Match], settings: EvokedSettings) -> Verdict | None:
    """From matches over several windows, shortest first. A faint change needs a long one."""
    # The words give the limit, not the measure, so that channels that agree share one phrase.
    if any(_is_late(match, settings) for match in matches):
        return Verdict(
            True, f"wave V {settings.wave_v_delay_ms:g} ms late or more, {_OTHER_CAUSES_TEXT}"
        )
    if any(_is_small(match, settings) for match in matches):
        return Verdict(
            True, f"wave V {settings.wave_v_percent:g} % of its size or less, {_OTHER_CAUSES_TEXT}"
        )
    sound = [_is_sound(match, settings) for match in matches if match.z_score > _PRESENT_Z]
    return Verdict(False) if sound and all(sound) else None


def _is_sound(match: Match, settings: EvokedSettings) -> bool:
    on_time = match.lag_ms < _RECOVERED_DELAY_SHARE * settings.wave_v_delay_ms
    least_percent = 100 * (match.gain - match.gain_error)
    return on_time and least_percent > _RECOVERED_SIZE_SHARE * settings.wave_v_percent
