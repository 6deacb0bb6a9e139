"""Whether the clicks are arriving."""

from collections import deque
from math import ceil

from dsp.evoked.programmes import PROGRAMMES, Programme

_ESTABLISHED_CLICKS = 100  # a stray mark or two is not a stimulus
_COUNTED_S = 40  # longer than any programme's cycle
_SPARSE_SHARE, _RESTORED_SHARE = 0.5, 0.7  # shares of the clicks due
_SLEEP = PROGRAMMES["sleep"]


class StimulusWatch:
    """Counts marks against a programme or, without one, expects whatever has begun to go on."""

    def __init__(self, programme: Programme | None, missing_s: float) -> None:
        self._due_per_s = 1000 * len(programme.clicks_ms) / programme.length_ms if programme else 0
        # Unannounced clicks may be the sleep programme, with its long silence.
        self._timeout_s = ceil((programme or _SLEEP).silence_ms / 1000 + missing_s)
        self._expected = programme is not None
        self._counts: deque[int] = deque(maxlen=_COUNTED_S)
        self._silent_s = 0
        self._sparse = False

    def update(self, clicks: int) -> str | None:
        """Takes one second's number of marks. Returns what is wrong, if anything is."""
        self._silent_s = 0 if clicks else self._silent_s + 1
        self._counts.append(clicks)
        recent = sum(self._counts)
        self._expected |= recent >= _ESTABLISHED_CLICKS
        if self._expected and self._silent_s >= self._timeout_s:
            self._counts.clear()
            return f"none for {self._timeout_s} s or more"
        if self._due_per_s and len(self._counts) == _COUNTED_S:
            share = recent / (self._due_per_s * _COUNTED_S)
            self._sparse = share < (_RESTORED_SHARE if self._sparse else _SPARSE_SHARE)
        return "far fewer than the programme holds" if self._sparse else None
