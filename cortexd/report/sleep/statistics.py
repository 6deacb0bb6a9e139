"""Means and t tests for values that follow each other in time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import stdtr

_FEWEST = 3


class Sample:
    """Running moments of one measure in one stage."""

    def __init__(self) -> None:
        self.count = 0
        self.mean = 0.0
        self._squares = 0.0
        self._squared_steps = 0.0
        self._last = 0.0

    def add(self, value: float) -> None:
        if self.count:
            self._squared_steps += (value - self._last) ** 2
        self._last = value
        self.count += 1
        offset = value - self.mean
        self.mean += offset / self.count
        self._squares += offset * (value - self.mean)

    @property
    def sd(self) -> float:
        return math.sqrt(self._squares / (self.count - 1)) if self.count > 1 else math.nan

    @property
    def effective_count(self) -> float:
        """Fewer than `count` where each value resembles the last, as a sleeper's do."""
        if not self._squares:
            return self.count
        lag_one = max(1 - self._squared_steps / (2 * self._squares), 0.0)
        lag_one *= 1 + 3 / self.count  # a short series understates it
        return max(self.count * (1 - lag_one) / (1 + lag_one), min(2.0, self.count))

    @property
    def squared_error(self) -> float:
        """Of the mean."""
        return self._squares / self.count / (self.effective_count - 1)


@dataclass(frozen=True, slots=True)
class TTest:
    t: float
    freedom: float
    p: float


def t_test(a: Sample, b: Sample) -> TTest | None:
    """Welch's two-sided test on the effective counts. None with too few values, or no spread."""
    if min(a.count, b.count) < _FEWEST:
        return None
    errors = [(s.squared_error, s.effective_count - 1) for s in (a, b)]
    variance = sum(error for error, _ in errors)
    if variance < 1e-20:
        return None
    t = (a.mean - b.mean) / math.sqrt(variance)
    freedom = variance**2 / sum(error**2 / freedom for error, freedom in errors)
    return TTest(t, freedom, float(2 * stdtr(freedom, -abs(t))))


def holm(ps: Sequence[float]) -> list[float]:
    """The p values, corrected for there being several."""
    corrected, highest = [1.0] * len(ps), 0.0
    for rank, index in enumerate(sorted(range(len(ps)), key=ps.__getitem__)):
        highest = corrected[index] = min(max(highest, (len(ps) - rank) * ps[index]), 1.0)
    return corrected
