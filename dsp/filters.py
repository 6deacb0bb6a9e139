"""Recursive filters as one matrix product for each block of samples."""

import numpy as np
from scipy import signal

from dsp.arrays import Bools, Floats


def block_matrix(sos: Floats, length: int, keep_every: int = 1) -> Floats:
    """The matrix that takes [samples, state] to [filtered samples, next state].

    A filter is linear in both, so its rows are the responses to each of them alone.
    """
    units = np.eye(length + 2 * len(sos))
    states = units[:, length:].reshape(len(units), len(sos), 2).transpose(1, 0, 2)
    filtered, after = signal.sosfilt(sos, units[:, :length], zi=states)
    after = after.transpose(1, 0, 2).reshape(len(units), -1)
    matrix = np.hstack([filtered[:, ::keep_every], after])
    matrix[np.abs(matrix) < 1e-30] = 0  # denormal numbers are slow
    return matrix


class BlockFilter:
    """Gives what `scipy.signal.sosfilt` gives, state carried, at a fraction of its cost."""

    def __init__(self, sos: Floats, channels: int, length: int, keep_every: int = 1) -> None:
        self._matrix = block_matrix(sos, length, keep_every)
        self._input = np.zeros((channels, len(self._matrix)))
        self._steady = signal.sosfilt_zi(sos).ravel()
        self._length = length
        self._kept = length // keep_every

    def settle(self, channels: Bools, level: Floats) -> None:
        """Makes it as if those channels had always been at their level."""
        self._input[channels, self._length :] = np.outer(level[channels], self._steady)

    def update(self, samples: Floats, channels: Bools | slice = slice(None)) -> Floats:
        """Filters the next block of all the channels, or of only those given."""
        self._input[channels, : self._length] = samples
        output = self._input[channels] @ self._matrix
        self._input[channels, self._length :] = output[:, self._kept :]
        return output[:, : self._kept]
