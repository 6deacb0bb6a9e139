"""How closely the alpha ratio falls as the delta ratio rises."""

import math
from collections import deque
from dataclasses import dataclass

from dsp.settings import setting

_STEADY = 1e-10  # a variance of ratios below this is rounding error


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
        self._pairs: deque[tuple[float, float] | None] = deque([None] * settings.window_s)
        self._count = 0
        self._x = self._y = self._xx = self._yy = self._xy = 0.0

    def update(self, pair: tuple[float, float] | None) -> float | None:
        """Takes this second's pair, or None where there is none."""
        self._pairs.append(pair)
        if pair is not None:
            self._add(*pair, sign=1)
        if (oldest := self._pairs.popleft()) is not None:
            self._add(*oldest, sign=-1)
        return self._pearson() if self._count >= self._min_valid_s else None

    def _add(self, x: float, y: float, sign: int) -> None:
        self._count += sign
        self._x += sign * x
        self._y += sign * y
        self._xx += sign * x * x
        self._yy += sign * y * y
        self._xy += sign * x * y

    def _pearson(self) -> float | None:
        x, y = self._x / self._count, self._y / self._count
        x_variance, y_variance = self._xx / self._count - x * x, self._yy / self._count - y * y
        if min(x_variance, y_variance) < _STEADY:
            return None
        r = (self._xy / self._count - x * y) / math.sqrt(x_variance * y_variance)
        return max(-1.0, min(1.0, r))
