"""Each click rate's running response, over the long window that cortical waves need."""

from collections.abc import Mapping
from dataclasses import dataclass

from dsp.evoked.averages import NOTHING, SubAverages
from dsp.evoked.deconvolution import deconvolver
from dsp.evoked.programmes import Loop
from dsp.evoked.results import Harvest, RateResponse
from dsp.evoked.settings import EvokedSettings

_STALE_S = 45  # longer than any programme's cycle
_MOST_LOOPS = 6
_NEW_SHARE = 0.12  # an estimate is redone when this much of its window is new


@dataclass(slots=True)
class _Rate:
    held: SubAverages = NOTHING
    heard_s: int = 0
    unseen: int = 0  # rows that `response` knows nothing of
    response: RateResponse | None = None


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
        return {
            name: self._response(named[name], now_s, harvest.start_ms)
            for name in sorted(named, key=int)
        }

    def _response(self, loop: Loop, now_s: int, start_ms: float) -> RateResponse | None:
        rate = self._rates[loop]
        rate.held = rate.held.since(now_s - self._settings.cortical_s)
        if not len(rate.held.since(now_s - _STALE_S)):
            rate.response = None
        elif rate.response is None or rate.unseen >= _NEW_SHARE * len(rate.held):
            rate.unseen = 0
            rate.response = deconvolver(loop).response(
                rate.held, self._settings.significance, start_ms, whole=False
            )
        return rate.response
