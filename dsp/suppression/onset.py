"""How a quiet stretch began: a brain fades, but a sensor goes with a jolt."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from math import inf
from statistics import fmean

from dsp.suppression.level import LAG_EIGHTHS, Second
from dsp.window import EIGHTHS

SENSOR_CHECK_S = 13  # the longest for which other monitors flatten their output

_JOLT_S = 2  # an overload, a step or new hum counts as a stretch's way in for this long
_SETTLING_S = 1  # for which an amplifier may hold its level after an overload
_OVERLOAD_UV = 40.0  # a level that no EEG reaches
_HUM_RISE, _LEAST_HUM_UV = 4.0, 5.0  # interference over a dead input is 7 µV RMS or more
_USUAL_HUM_S = 600  # the least in this time is what the channel has when all is well
_FADED_SHARE, _FADED_UV = 0.25, 3.0  # of the EEG before, and at most, on the way in
_RECURS_S, _FIRST_S = 30, 60  # since the last stretch. Sensor checks come minutes apart


@dataclass(frozen=True, slots=True)
class Onset:
    jolted: bool
    faded: bool
    recurs: bool  # it follows a burst, and another such stretch before that


class OnsetWatch:
    """Times are in eighths of a second."""

    def __init__(self) -> None:
        self._hums_uv: deque[float] = deque(maxlen=_USUAL_HUM_S)
        self._jolted_at = self._doubted_until = -inf
        self.burst_at = self.stretch_ended_at = -inf

    def update(self, now: int, second: Second, hum_uv: float, overloaded: bool) -> None:
        """`now` is where the second begins. The hum and overload are those of the newest window."""
        self._hums_uv.append(hum_uv)
        if second.level_uv > _OVERLOAD_UV:
            self._jolted_at = now + LAG_EIGHTHS + _SETTLING_S * EIGHTHS
        elif overloaded or self._hum_has_risen(_JOLT_S + 1):
            self._jolted_at = now + LAG_EIGHTHS
        elif second.has_step:
            self._jolted_at = max(self._jolted_at, now)

    def begin_stretch(self, at: int, way_in_uv: Iterable[float], surround_uv: float) -> Onset:
        """`way_in_uv` is the roughness of the last eighths before it."""
        jolted = at - self._jolted_at < _JOLT_S * EIGHTHS
        since_last_s = (at - self.stretch_ended_at) / EIGHTHS
        if jolted and since_last_s > _FIRST_S:
            self._doubted_until = at + SENSOR_CHECK_S * EIGHTHS
        return Onset(
            jolted,
            faded=fmean(way_in_uv) < min(_FADED_SHARE * surround_uv, _FADED_UV),
            recurs=since_last_s < _RECURS_S and self.burst_at > self.stretch_ended_at,
        )

    @property
    def is_swamped(self) -> bool:
        """Whether mains has grown, as it does when interference takes over an input."""
        return self._hum_has_risen(_USUAL_HUM_S)

    def _hum_has_risen(self, within_s: int) -> bool:
        if self._hums_uv[-1] <= _LEAST_HUM_UV:
            return False
        return self._hums_uv[-1] > _HUM_RISE * min(islice(reversed(self._hums_uv), within_s + 1))

    def may_be_sensor_check(self, now: int) -> bool:
        """A first quiet that begins with a jolt is not believed until it has outlasted one."""
        return now < self._doubted_until
