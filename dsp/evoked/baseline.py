"""This patient's own response while all was well."""

import numpy as np

from dsp.arrays import Floats
from dsp.evoked.averages import SubAverages
from dsp.evoked.sweeps import SWEEP


class Baseline:
    """An average in two halves, whose product is the power of the response without the noise."""

    def __init__(self, first: SubAverages, memory_s: int) -> None:
        self._sums = np.zeros((2, SWEEP))
        self._weights = np.zeros(2)
        self._memory_s = memory_s
        self._rows = 0
        self.learn(first)

    def learn(self, seconds: SubAverages) -> None:
        halves = (self._rows + np.arange(len(seconds))) % 2 == np.arange(2)[:, None]
        shares = halves * seconds.weights
        kept = np.exp(-len(seconds) / self._memory_s)
        self._sums = kept * self._sums + shares @ seconds.rows
        self._weights = kept * self._weights + shares.sum(axis=1)
        self._rows += len(seconds)

    @property
    def weight(self) -> float:
        return float(self._weights.sum())

    @property
    def mean(self) -> Floats:
        return np.asarray(self._sums.sum(axis=0) / self.weight)

    @property
    def halves(self) -> Floats:
        return self._sums / self._weights[:, None]

    @property
    def noise_uv(self) -> float:
        """The RMS of what noise is left in the mean."""
        first, second = self.halves
        return float(np.std(first - second) * np.sqrt(self._weights.prod()) / self.weight)
