"""Counts and measures the bursts that end suppression periods."""

from collections import deque
from dataclasses import dataclass
from math import inf

from dsp.arrays import Floats

_MEASURED_S = 4  # beyond it a burst is just EEG


@dataclass(slots=True)
class _Burst:
    second: int
    lowest_uv: float = inf
    highest_uv: float = -inf


class Bursts:
    """Those of one channel, within the last `window_s`."""

    def __init__(self, window_s: int) -> None:
        self._window_s = window_s
        self._bursts: deque[_Burst] = deque()

    def __len__(self) -> int:
        return len(self._bursts)

    def begin(self, second: int) -> None:
        self._bursts.append(_Burst(second))

    def update(self, second: int, uv: Floats | None) -> None:
        """Takes each second's EEG, or None where it is not valid."""
        while self._bursts and self._bursts[0].second <= second - self._window_s:
            self._bursts.popleft()
        if uv is not None and self._bursts and second < self._bursts[-1].second + _MEASURED_S:
            burst = self._bursts[-1]
            burst.lowest_uv = min(burst.lowest_uv, float(uv.min()))
            burst.highest_uv = max(burst.highest_uv, float(uv.max()))

    @property
    def amplitude_uv(self) -> float | None:
        """The mean, peak to peak."""
        spans = [b.highest_uv - b.lowest_uv for b in self._bursts if b.highest_uv > b.lowest_uv]
        return sum(spans) / len(spans) if spans else None
