"""Tells 50 Hz mains from 60 Hz."""

import numpy as np

from dsp.arrays import Floats

_LOWEST_HZ, _HIGHEST_HZ = 45, 65
_KEPT_SHARE = 0.9  # of the running spectrum at each window: a memory of about 10 s
_PROMINENCE = 4.0  # over the bins on either side, in noise that has been well averaged
_EARLY_PROMINENCE = 60.0  # one window's noise is rough, so the first must show far more
_LEAST_OVER_OTHER = 2.0  # over the other frequency
_LOWEST_ALIAS_HZ = 28.0  # hum that folds down further than this cannot be told from EEG


def visible_mains_hz(rate_hz: float) -> list[int]:
    """The mains frequencies that lie, or fold, above the EEG at this sample rate."""
    return [hz for hz in (50, 60) if rate_hz - hz >= _LOWEST_ALIAS_HZ]


class MainsFinder:
    """Looks for a line in the running spectrum, and keeps its answer until another is clear."""

    def __init__(self) -> None:
        self.hz: int | None = None
        self._density = np.zeros(_HIGHEST_HZ - _LOWEST_HZ)
        self._windows = 0

    def update(self, density: Floats) -> None:
        """Takes one window's power at each whole hertz."""
        self._density = _KEPT_SHARE * self._density + density[_LOWEST_HZ:_HIGHEST_HZ]
        self._windows += 1
        needed = _PROMINENCE + _EARLY_PROMINENCE / self._windows
        power = self._density.tolist()
        for hz, other_hz in ((50, 60), (60, 50)):
            line = hz - _LOWEST_HZ
            beside = max(power[line - 4] + power[line - 3], power[line + 3] + power[line + 4]) / 2
            if power[line] > max(needed * beside, _LEAST_OVER_OTHER * power[other_hz - _LOWEST_HZ]):
                self.hz = hz
