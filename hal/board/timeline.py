"""Turns the board's wrapping counter into a sample index that only rises."""

from hal.protocol import COUNTER_MODULUS, FRAME_SAMPLES, RATE_HZ, Samples

_FASTEST_CLOCK = 1.1
_SLACK_S = 60.0  # the host sees samples when it reads them, which may be long after they came


class Timeline:
    """The host sets the counter at each start, so it is always the index's low 32 bits."""

    def __init__(self) -> None:
        self.samples_lost = 0
        self.samples_stale = 0
        self.fresh_at_s: float | None = None
        self._next = 0
        self._floor = 0

    def restart(self, now_s: float) -> int:
        """The counter to start the board from. The gap that this leaves is the time that passed."""
        if self.fresh_at_s is not None:
            missed = round((now_s - self.fresh_at_s) * RATE_HZ)
            self._floor = self._next + max(missed, FRAME_SAMPLES)
        return self._floor % COUNTER_MODULUS

    def index_of(self, counter: int, now_s: float) -> int | None:
        """None for a counter that is behind, or further ahead than time allows."""
        ahead = (counter - self._floor) % COUNTER_MODULUS
        quiet_s = 0.0 if self.fresh_at_s is None else now_s - self.fresh_at_s
        furthest = min((quiet_s * _FASTEST_CLOCK + _SLACK_S) * RATE_HZ, COUNTER_MODULUS / 2)
        return self._floor + ahead if ahead < furthest else None

    def place(self, samples: Samples, now_s: float) -> tuple[int, Samples] | None:
        """The part of these samples that is new, if any, and its index."""
        seen = (self._floor - samples.counter) % COUNTER_MODULUS
        if 0 < seen < len(samples):
            self.samples_stale += seen
            samples = samples[seen:]
        index = self.index_of(samples.counter, now_s)
        if index is None:
            self.samples_stale += len(samples)
            return None
        self.samples_lost += index - self._next
        self._next = self._floor = index + len(samples)
        self.fresh_at_s = now_s
        return index, samples
