"""Which part of the click programme a two-second segment lies in."""

from collections.abc import Iterable

import numpy as np

from dsp.arrays import Floats
from dsp.window import Window

SILENCE = "silence"

_JITTER = 1.65  # of longest over shortest interval; the published loops stay under it
_SEGMENT_S = 2


def region_of(rate: str) -> str:
    return f"{rate} Hz clicks"


def in_order(regions: Iterable[str]) -> list[str]:
    """Silence, then the rates from slow to fast."""
    return sorted(regions, key=lambda region: (len(region), region))


class Regions:
    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._before_s: Floats = np.empty(0)

    def update(self, window: Window) -> str | None:
        """For this window and the last: their click rate, silence, or None if they are mixed."""
        now_s = window.clicks / self._rate_hz
        clicks_s, self._before_s = np.append(self._before_s, now_s + 1), now_s
        if not len(clicks_s):
            return SILENCE
        pauses_s = np.diff(clicks_s, prepend=0, append=_SEGMENT_S)
        if len(clicks_s) < 3 or pauses_s.max() > _JITTER * pauses_s[1:-1].min():
            return None
        rate_hz = 1 / pauses_s[1:-1].mean()
        return region_of(f"{round(rate_hz, -1 if rate_hz > 15 else 0):.0f}")
