"""Overlapping views of a signal."""

import numpy as np

from dsp.arrays import Floats


def frames(values: Floats, length: int) -> Floats:
    """What `sliding_window_view` gives for a contiguous array's last axis, without its checks."""
    shape = (*values.shape[:-1], values.shape[-1] - length + 1, length)
    return np.ndarray(shape, values.dtype, values, strides=(*values.strides, values.itemsize))
