"""Each click rate's running response, over the long window that cortical waves need."""

from collections import deque
from collections.abc import Iterable, Mapping

from dsp.evoked.averages import SubAverages, joined
from dsp.evoked.deconvolution import deconvolver
from dsp.evoked.programmes import Loop
from dsp.evoked.results import Epochs, RateResponse
from dsp.evoked.settings import EvokedSettings

_STALE_S = 45  # longer than any programme's cycle
_MOST_LOOPS = 6
_NEW_SHARE, _YOUNG_SHARE = 0.19, 0.3  # of its window, before an estimate is redone


class _Rate:
    def __init__(self) -> None:
        self.segments: deque[SubAverages] = deque()
        self.heard_s = 0
        self.new_segments = 0  # segments that `response` knows nothing of
        self.response: RateResponse | None = None

    def add(self, fresh: SubAverages, now_s: int) -> None:
        self.heard_s = now_s
        if len(fresh):
            self.segments.append(fresh)
            self.new_segments += 1

    def forget(self, oldest_s: int) -> None:
        while self.segments and self.segments[0].seconds[-1] < oldest_s:
            self.segments.popleft()

    def is_due(self, new_share: float) -> bool:
        return self.response is None or self.new_segments >= new_share * len(self.segments)


class CorticalResponses:
    def __init__(self, settings: EvokedSettings) -> None:
        self._settings = settings
        self._rates: dict[Loop, _Rate] = {}

    def update(self, epochs: Epochs, now_s: int) -> Mapping[str, RateResponse | None]:
        """By nominal rate. None for a loop that has had no usable signal of late."""
        for loop, fresh in epochs.loops.items():
            self._rates.setdefault(loop, _Rate()).add(fresh, now_s)
        self._forget(now_s - self._settings.cortical_s)
        named = {loop.name: loop for loop in self._rates}  # of two namesakes, the later
        self._refresh(named.values(), now_s, epochs.start_ms)
        return {name: self._rates[named[name]].response for name in sorted(named, key=int)}

    def _forget(self, oldest_s: int) -> None:
        by_age = sorted(self._rates.items(), key=lambda each: each[1].heard_s)[-_MOST_LOOPS:]
        self._rates = {loop: rate for loop, rate in by_age if rate.heard_s > oldest_s}
        for rate in self._rates.values():
            rate.forget(oldest_s)

    def _refresh(self, loops: Iterable[Loop], now_s: int, start_ms: float) -> None:
        """Young estimates change quickly. Settled ones take turns, which spreads their cost."""
        turn_taken = False
        for loop in sorted(loops, key=lambda loop: -self._rates[loop].new_segments):
            rate = self._rates[loop]
            if not rate.segments or rate.segments[-1].seconds[-1] < now_s - _STALE_S:
                rate.response = None
            elif rate.is_due(_YOUNG_SHARE if turn_taken else _NEW_SHARE):
                turn_taken, rate.new_segments = True, 0
                rate.response = deconvolver(loop).response(
                    joined(rate.segments), self._settings.significance, start_ms, whole=False
                )
