"""Whether there is a response at all."""

from functools import cache

import numpy as np
from scipy.linalg import null_space

from dsp.arrays import Floats
from dsp.evoked.averages import NOTHING, SubAverages, hotelling_p
from dsp.evoked.programmes import PER_MS
from dsp.evoked.sweeps import SWEEP

# Narrow bins for the brainstem's waves, then wider ones. The first 2 ms may be artefact.
_EDGES_MS = (2.6, 3.8, 5, 6, 7, 8, 9.4, 11, 13.4, 17, 21, 25, 29, 33, 37, 43, 49)
_MOST_RECENT_P = 0.2  # above this, the short window no longer bears out the long one


@cache
def features() -> Floats:
    """Takes a sweep to the means of its bins, less any parabola.

    Alpha rhythm lasts long enough to tie sub-averages together, which the test forbids. Over one
    sweep it is a parabola.
    """
    edges = np.rint(np.array(_EDGES_MS) * PER_MS)
    places = np.arange(SWEEP)[:, None]
    bins = ((places >= edges[:-1]) & (places < edges[1:])) / np.diff(edges)
    parabolas = (places / SWEEP) ** np.arange(3)
    return np.asarray(bins @ null_space(parabolas.T @ bins), np.float32)


class PresenceTest:
    """Hotelling's T² on every click pooled: over a long window, if the short one agrees."""

    def __init__(self, window_s: int) -> None:
        self._window_s = window_s
        self._sub_averages = NOTHING

    def update(self, fresh: SubAverages, now_s: int) -> float | None:
        """Takes sub-averages of `features`, and gives the p value."""
        self._sub_averages = (self._sub_averages + fresh).since(now_s - 2 * self._window_s)
        latest = hotelling_p(self._sub_averages.since(now_s - self._window_s))
        if latest is None or latest > _MOST_RECENT_P:
            return latest
        return hotelling_p(self._sub_averages)
