"""Values over time, kept only as finely as a plot can show them."""

import math

import numpy as np

from dsp.arrays import Floats


class Columns:
    """The mean of each value over equal spans of time. Spans double when the columns run out."""

    def __init__(
        self, shape: tuple[int, ...], duration_s: float | None, step_s: int = 1, most: int = 1200
    ) -> None:
        """Values come every `step_s`. Without a known duration, spans start at that length."""
        self.span_s = step_s * max(math.ceil((duration_s or 0) / step_s / most), 1)
        self._totals = np.zeros((most, *shape), dtype=np.float64)
        self._counts = np.zeros((most, *shape), dtype=np.float32)
        self._used = 0

    def add(self, second: float, values: Floats) -> None:
        """NaN counts for nothing."""
        while (column := int(second // self.span_s)) >= len(self._totals):
            self._widen()
        known = np.isfinite(values)
        self._totals[column] += np.where(known, values, 0.0)
        self._counts[column] += known
        self._used = max(self._used, column + 1)

    @property
    def edges_s(self) -> Floats:
        return np.arange(self._used + 1, dtype=np.float64) * self.span_s

    @property
    def centres_s(self) -> Floats:
        return self.edges_s[1:] - self.span_s / 2

    def means(self, *index: int) -> Floats:
        """One row for each column, of the values at `index` or of all. NaN where none came."""
        part: tuple[slice | int, ...] = (slice(self._used), *index)
        counts = self._counts[part]
        return np.asarray(self._totals[part] / np.where(counts > 0, counts, np.nan))

    def _widen(self) -> None:
        half = len(self._totals) // 2
        for array in (self._totals, self._counts):
            array[:half] = array[0::2] + array[1::2]
            array[half:] = 0
        self.span_s *= 2
        self._used = math.ceil(self._used / 2)
