"""What each recent sixteenth of a second was, on one channel."""

from dsp.suppression.frames import SLOTS_PER_S
from dsp.suppression.runs import Span

ACTIVE, SUPPRESSED, SPOILT, TESTING, OFF = b"asxto"
_CHECK_S = 15  # the most time without signal that can be taken, in hindsight, for flat EEG


class Timeline:
    """One letter for each slot, so that counting and searching are string operations."""

    def __init__(self, seconds: int, ahead: int) -> None:
        """The newest `ahead` slots are known to be usable or not, but have yet to be judged."""
        self._slots = bytearray([SPOILT]) * (seconds * SLOTS_PER_S + ahead)
        self._ahead = ahead
        self._end = 0

    def add_second(self, state: int) -> None:
        del self._slots[:SLOTS_PER_S]
        self._slots += bytes([state]) * SLOTS_PER_S
        self._end += SLOTS_PER_S

    def relabel(self, span: Span, old: int, new: int) -> None:
        part = self._part(span)
        self._slots[part] = self._slots[part].replace(bytes([old]), bytes([new]))

    def holds(self, span: Span, *states: int) -> bool:
        slots = self._slots[self._part(span)]
        return any(state in slots for state in states)

    def seconds(self, state: int, within_s: int) -> float:
        first = -within_s * SLOTS_PER_S - self._ahead
        return self._slots.count(state, first, -self._ahead) / SLOTS_PER_S

    def flat_s(self, end: int) -> float:
        """How long the EEG has been flat at slot `end`: since the last activity or artefact."""
        slots = self._slots[self._part(Span(self._end - len(self._slots), end))]
        flat = slots[max(slots.rfind(ACTIVE), slots.rfind(SPOILT)) + 1 :]
        off = flat.count(OFF)
        return (len(flat) - (off if off > _CHECK_S * SLOTS_PER_S else 0)) / SLOTS_PER_S

    def _part(self, span: Span) -> slice:
        oldest = self._end - len(self._slots)
        return slice(max(span.first - oldest, 0), max(span.end - oldest, 0))
