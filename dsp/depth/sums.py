"""Totals over the last so many seconds."""

import numpy as np

from dsp.arrays import Bools, Floats


class RecentSums:
    """Adds up one row of terms a second for each channel, leaving invalid seconds out."""

    def __init__(self, seconds: int, channels: int, terms: int) -> None:
        self._rows = np.zeros((seconds, channels, 1 + terms))
        self._next = 0

    def add(self, terms: Floats, valid: Bools) -> None:
        row = self._rows[self._next]
        row[:, 0], row[:, 1:] = 1.0, terms
        row[~valid] = 0.0
        self._next = (self._next + 1) % len(self._rows)

    def totals(self) -> Floats:
        """For each channel: the number of valid seconds, then the total of each term."""
        # Summed afresh: subtracting old rows would keep the rounding error of a huge one for ever.
        return np.asarray(self._rows.sum(axis=0))
