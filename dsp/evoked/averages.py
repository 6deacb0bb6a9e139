"""Noise-weighted averages, how uncertain they are, and whether they hold anything."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from scipy.special import fdtrc

from dsp.arrays import Bools, Floats, Ints

SPLITS = 100
_SPARE_ROWS = 4  # beyond one for each feature; with fewer, the test has no power
_RIDGE = 1e-9  # keeps a noiseless signal's covariance invertible


@dataclass(frozen=True, eq=False)
class SubAverages:
    """Independent averages of a few sweeps each, oldest first. Sweeps themselves are not kept."""

    rows: Floats  # (sub-averages, values)
    weights: Floats  # the summed inverse noise of each one's sweeps
    counts: Ints  # of those sweeps
    seconds: Floats  # when each was taken

    @classmethod
    def of(cls, sweeps: Floats, weights: Floats, groups: Ints, seconds: Floats) -> Self:
        """One row for each group of sweeps. A sweep of zero weight is left out."""
        totals = np.asarray(np.bincount(groups, weights), np.float64)
        labels = totals.nonzero()[0]
        members = (labels[:, None] == groups) & (weights > 0)
        shares = (members * weights / totals[labels, None]).astype(sweeps.dtype)
        return cls(shares @ sweeps, totals[labels], members.sum(1), seconds[members.argmax(1)])

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, which: slice | Bools) -> "SubAverages":
        return SubAverages(
            self.rows[which], self.weights[which], self.counts[which], self.seconds[which]
        )

    def __add__(self, later: "SubAverages") -> "SubAverages":
        return joined([self, later])

    def since(self, second: float) -> "SubAverages":
        return self[int(self.seconds.searchsorted(second)) :]

    def before(self, second: float) -> "SubAverages":
        return self[: int(self.seconds.searchsorted(second))]

    def with_rows(self, rows: Floats) -> "SubAverages":
        return SubAverages(rows, self.weights, self.counts, self.seconds)

    def through(self, matrix: Floats) -> "SubAverages":
        """The same after a linear map of each row's first values."""
        return self.with_rows(self.rows[:, : len(matrix)] @ matrix)

    @property
    def sweeps(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def weight(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def mean(self) -> Floats:
        shares = (self.weights / self.weight).astype(self.rows.dtype, copy=False)
        return np.asarray(shares @ self.rows, dtype=np.float64)

    @property
    def residuals(self) -> Floats:
        return self.rows - self.mean.astype(self.rows.dtype)

    @cached_property
    def variance(self) -> Floats:
        """Of each value of the mean, from the scatter of the rows."""
        residuals = self.residuals
        scatter = self.weights.astype(self.rows.dtype) @ np.square(residuals, out=residuals)
        return np.asarray(scatter / (self.weight * max(len(self) - 1, 1)), np.float64)


NOTHING = SubAverages(np.empty((0, 0)), np.empty(0), np.empty(0, int), np.empty(0))


def joined(parts: Iterable[SubAverages]) -> SubAverages:
    filled = [part for part in parts if len(part)]
    if len(filled) < 2:
        return filled[0] if filled else NOTHING
    return SubAverages(
        np.concatenate([part.rows for part in filled]),
        np.concatenate([part.weights for part in filled]),
        np.concatenate([part.counts for part in filled]),
        np.concatenate([part.seconds for part in filled]),
    )


def split_set_spread(averages: SubAverages) -> Floats:
    """The deviation of half averages over seeded random splits, which is the mean's own error."""
    halves, weights = _halves(len(averages)), averages.weights.astype(averages.rows.dtype)
    errors = halves @ (weights[:, None] * averages.residuals) / (halves @ weights)[:, None]
    return np.asarray(np.sqrt(np.einsum("ij,ij->j", errors, errors) / SPLITS), np.float64)


@lru_cache(maxsize=32)
def _halves(rows: int) -> Floats:
    draws = np.random.default_rng(rows).random((SPLITS, rows))
    return np.asarray(draws.argsort(axis=1) < (rows + 1) // 2, np.float32)


def hotelling_p(averages: SubAverages) -> float | None:
    """The chance of so large a mean, by Hotelling's T², if the rows hold only noise."""
    rows, features = averages.rows.shape
    if rows < features + _SPARE_ROWS:
        return None
    mean = averages.mean
    residuals = averages.rows - mean  # in double precision
    scatter = (residuals.T * averages.weights) @ residuals / averages.weight
    scatter.flat[:: features + 1] += _RIDGE * (scatter.trace() + mean @ mean + _RIDGE)
    ratio = mean @ np.linalg.solve(scatter, mean) * (rows - features) / features
    return float(fdtrc(features, rows - features, max(ratio, 0)))
