"""Samples that say when they were taken, so that any wrong or misplaced one shows."""

import numpy as np


def numbered_counts(start, samples):
    """Channel 1 counts up from `start`. Channel 0 is a hash of it, over the whole 24-bit range."""
    numbers = np.arange(start, start + samples)
    return np.array([numbers * 2654435761 % 2**24 - 2**23, numbers % 2**23], np.int32)


class NumberedConverter:
    def __init__(self):
        self.now = 0

    def __call__(self, clicks, _testing):
        self.now += len(clicks)
        return numbered_counts(self.now - len(clicks), len(clicks))
