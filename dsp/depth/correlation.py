"""How closely the alpha ratio falls as the delta ratio rises."""

from dataclasses import dataclass

import numpy as np

from dsp.settings import setting

_STEADY_VARIANCE = 1e-10  # a variance of ratios below this is rounding error


@dataclass(frozen=True, slots=True)
class CorrelationSettings:
    """The running correlation of delta with alpha."""

    enabled: bool = setting(True, "Publish the running correlation of delta and alpha ratios")
    window_s: int = setting(300, "How far back the correlation looks", 30, 3600)
    min_valid_s: int = setting(120, "With fewer valid seconds, there is no value", 10, 3600)

    def __post_init__(self) -> None:
        if self.min_valid_s > self.window_s:
            raise ValueError("min_valid_s must not be longer than window_s")


class RunningCorrelation:
    """Pearson's r over the recent pairs of one channel. Both values lie between 0 and 1."""

    def __init__(self, settings: CorrelationSettings) -> None:
        self._min_valid_s = settings.min_valid_s
        self._pairs = np.full((settings.window_s, 2), np.nan)  # the oldest is overwritten
        self._added = 0

    def add(self, pair: tuple[float, float] | None) -> None:
        """Takes this second's pair, or None where there is none."""
        self._pairs[self._added % len(self._pairs)] = pair or np.nan
        self._added += 1

    def pearson(self) -> float | None:
        pairs = self._pairs[np.isfinite(self._pairs[:, 0])]
        if len(pairs) < self._min_valid_s:
            return None
        centred = pairs - pairs.mean(axis=0)
        (x_variance, covariance), (_, y_variance) = centred.T @ centred / len(pairs)
        if min(x_variance, y_variance) < _STEADY_VARIANCE:
            return None
        return float(np.clip(covariance / np.sqrt(x_variance * y_variance), -1, 1))
