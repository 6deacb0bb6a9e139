"""Joins one channel's quiet frames into periods of suppression."""

from dataclasses import dataclass
from math import inf, isnan

from dsp.suppression.context import Context, Onset
from dsp.suppression.frames import FRAME_SLOTS, SLOTS_PER_S

_RIPPLE = 1.5**2  # noise may lift a suppression's power this far over the limit,
_RIPPLE_FRAMES = SLOTS_PER_S  # for this long, without ending it
_REVIVING_FRAMES = 3 * SLOTS_PER_S // 2  # half of what a revival is judged on


@dataclass(frozen=True, slots=True)
class Span:
    """The slots [first, end)."""

    first: int
    end: int

    @property
    def seconds(self) -> float:
        return (self.end - self.first) / SLOTS_PER_S


class Runs:
    """With no context, every quiet frame is suppression: the classical rule."""

    def __init__(self, context: Context | None) -> None:
        self._context = context
        self._first: int | None = None  # of the quiet frames now running
        self._last = 0
        self._onset: Onset | None = None
        self._active_from = -SLOTS_PER_S
        self._finished: list[Span] = []

    @property
    def running(self) -> Span | None:
        return Span(self._onset.frame, self._last + FRAME_SLOTS) if self._onset else None

    @property
    def undecided_s(self) -> float:
        """How long the EEG has been quiet without being called suppressed."""
        if self._first is None or self._onset:
            return 0.0
        return Span(self._first, self._last + FRAME_SLOTS).seconds

    def update(self, loudness: list[float], first: int, paused: bool) -> list[Span]:
        """Takes frames' powers over the limit for quiet. Returns the periods that they finish.

        While `paused`, frames that cannot be measured (NaN) leave a run as it is.
        """
        for frame, level in enumerate(loudness, first):
            if level <= 1:
                self._first = frame if self._first is None else self._first
                self._last = frame
            elif self._first is not None and self._breaks(frame, level, paused):
                self._close()
        self._review()
        finished, self._finished = self._finished, []
        return finished

    def _breaks(self, frame: int, level: float, paused: bool) -> bool:
        if isnan(level):
            return not paused
        if self._context and level < _RIPPLE:
            return frame - self._last > (_RIPPLE_FRAMES if self._onset else FRAME_SLOTS)
        return True

    def _review(self) -> None:
        if self._onset is None:
            self._confirm()
        elif self._context and self._context.has_revived(self._onset, self._last):
            self._first = max(self._last - _REVIVING_FRAMES, self._onset.frame + FRAME_SLOTS)
            self._finish(Span(self._onset.frame, self._first))
            if self._first > self._last:
                self._first = None

    def _confirm(self) -> None:
        if self._first is None:
            return
        if self._context:
            self._onset = self._context.onset(self._first, self._last, self._active_from)
        else:
            self._onset = Onset(self._first, inf)

    def _close(self) -> None:
        if self._onset is None:
            self._confirm()
        if span := self.running:
            self._finish(span)
        self._first = None

    def _finish(self, span: Span) -> None:
        # Frames overlap, so a period may seem to start before the last one ended.
        if span.end > self._active_from:
            self._finished.append(Span(max(span.first, self._active_from), span.end))
        self._active_from, self._onset = span.end, None
