"""Each click rate's running response, over the long window that cortical waves need."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from dsp.evoked.averages import NOTHING, SubAverages
from dsp.evoked.deconvolution import deconvolver
from dsp.evoked.programmes import Loop
from dsp.evoked.results import Harvest, RateResponse
from dsp.evoked.settings import EvokedSettings

_STALE_S = 45  # longer than any programme's cycle
_MOST_LOOPS = 6
_NEW_SHARE, _YOUNG_SHARE = 0.15, 0.24  # of its window, before an estimate is redone


@dataclass(slots=True)
class _Rate:
    held: SubAverages = NOTHING
    heard_s: int = 0
    unseen: int = 0  # rows that `response` knows nothing of
    response: RateResponse | None = None

    def is_due(self, new_share: float) -> bool:
        return self.unseen >= new_share * len(self.held)


class CorticalResponses:
    def __init__(self, settings: EvokedSettings) -> None:
        self._settings = settings
        self._rates: dict[Loop, _Rate] = {}

    def update(self, harvest: Harvest, now_s: int) -> Mapping[str, RateResponse | None]:
        """By nominal rate. None for a loop that has had no usable signal of late."""
        for loop, fresh in harvest.loops.items():
            rate = self._rates.setdefault(loop, _Rate())
            rate.held, rate.heard_s = rate.held + fresh, now_s
            rate.unseen += len(fresh)
        oldest_s = now_s - self._settings.cortical_s
        by_age = sorted(self._rates.items(), key=lambda each: each[1].heard_s)[-_MOST_LOOPS:]
        self._rates = {loop: rate for loop, rate in by_age if rate.heard_s > oldest_s}
        named = {loop.name: loop for loop in self._rates}  # of two namesakes, the later
        for rate in self._rates.values():
            rate.held = rate.held.since(oldest_s)
        self._refresh(named.values(), now_s, harvest.start_ms)
        return {name: self._rates[named[name]].response for name in sorted(named, key=int)}

    def _refresh(self, loops: Iterable[Loop], now_s: int, start_ms: float) -> None:
        """Young estimates change quickly. Settled ones take turns, which spreads their cost."""
        turn_taken = False
        for loop in sorted(loops, key=lambda loop: -self._rates[loop].unseen):
            rate = self._rates[loop]
            if not len(rate.held) or rate.held.seconds[-1] < now_s - _STALE_S:
                rate.response = None
            elif rate.response is None or rate.is_due(_YOUNG_SHARE if turn_taken else _NEW_SHARE):
                turn_taken, rate.unseen = True, 0
                rate.response = deconvolver(loop).response(
                    rate.held, self._settings.significance, start_ms, whole=False
                )
