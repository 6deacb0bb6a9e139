"""The brain symmetry index between channels on the two sides of the head."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log

import numpy as np

from dsp.depth.sums import RecentSums
from dsp.settings import setting
from dsp.spectrum import Segment, band_weights, decibels

_BANDS = band_weights(*((low, low + 2) for low in range(1, 25, 2)))
_WINDOW_S, _LEAST_S = 30, 10
_TO_HALF_LOG = log(10) / 20  # |R - L| / (R + L) is tanh(|ln(R / L)| / 2)


@dataclass(frozen=True, slots=True)
class AsymmetrySettings:
    """The `asymmetry` index, and the `eeg_asymmetry` evidence, which also follows `[slowing]`."""

    enabled: bool = setting(True, "Whether to compare the two sides")
    left: tuple[str, ...] = setting((), "The channels on the left, where their names do not say")
    right: tuple[str, ...] = setting((), "Their partners on the right, in the same order")
    fall_percent: float = setting(
        55.0, "The fall in one side's fast power, against the other's, that counts", 30, 95
    )

    def __post_init__(self) -> None:
        if len(self.left) != len(self.right):
            raise ValueError("left and right must name as many channels as each other")
        names = [name.casefold() for name in (*self.left, *self.right)]
        if len(set(names)) < len(names):
            raise ValueError("left and right must not name a channel twice")


class SymmetryIndex:
    """The mean of |R - L| / (R + L) from 1 to 25 Hz, for one pair of channels or more.

    The spectra are geometric means, so that a moment's artefact on one side counts for little.
    """

    def __init__(self, pairs: Sequence[tuple[int, int]]) -> None:
        self._first, self._second = np.array(pairs).T
        self._sums = RecentSums(_WINDOW_S, len(pairs), _BANDS.shape[1])

    def add(self, segment: Segment) -> None:
        levels_db = decibels(segment.density @ _BANDS)
        both = segment.valid[self._first] & segment.valid[self._second]
        self._sums.add(levels_db[self._first] - levels_db[self._second], both)

    def indices(self) -> list[float | None]:
        """For each pair; None with too little signal that was valid on both sides at once."""
        return [
            float(np.tanh(np.abs(row[1:]) / row[0] * _TO_HALF_LOG).mean())
            if row[0] >= _LEAST_S
            else None
            for row in self._sums.totals()
        ]
