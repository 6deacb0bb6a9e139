"""How a quiet stretch began: a brain fades, but a sensor goes with a jolt."""

from collections import deque
from dataclasses import dataclass
from math import inf

from dsp.suppression.level import LAG_EIGHTHS, Second
from dsp.window import EIGHTHS

SENSOR_CHECK_S = 13  # the longest for which other monitors flatten their output

_JOLT_S = 2  # an overload, a step or new hum counts as a stretch's way in for this long
_OVERLOAD_UV = 40.0  # a level that no EEG reaches
_HUM_RISE, _LEAST_HUM_UV = 4.0, 5.0
_FADED_TO = 0.35  # of the EEG before, throughout the last second
_RECURS_S, _FIRST_S = 30, 60  # since the last stretch. Sensor checks come minutes apart


@dataclass(frozen=True, slots=True)
class Onset:
    jolted: bool
    faded: bool
    recurs: bool  # it follows a burst, and another such stretch before that


class OnsetWatch:
    """Times are in eighths of a second."""

    def __init__(self) -> None:
        self._hums_uv: deque[float] = deque(maxlen=_JOLT_S + 1)
        self._jolted_at = self._doubted_until = -inf
        self.burst_at = self.stretch_ended_at = -inf

    def update(self, now: int, second: Second, hum_uv: float, overloaded: bool) -> None:
        """`now` is where the second begins. The hum and overload are those of the newest window."""
        before_uv = min(self._hums_uv, default=inf)
        self._hums_uv.append(hum_uv)
        hums = hum_uv > max(_HUM_RISE * before_uv, _LEAST_HUM_UV)
        if hums or overloaded or second.level_uv > _OVERLOAD_UV:
            self._jolted_at = now + LAG_EIGHTHS
        elif second.has_step:
            self._jolted_at = now

    def begin_stretch(self, at: int, last_second_uv: list[float], surround_uv: float) -> Onset:
        jolted = at - self._jolted_at < _JOLT_S * EIGHTHS
        since_last_s = (at - self.stretch_ended_at) / EIGHTHS
        if jolted and since_last_s > _FIRST_S:
            self._doubted_until = at + SENSOR_CHECK_S * EIGHTHS
        return Onset(
            jolted,
            faded=all(level_uv < _FADED_TO * surround_uv for level_uv in last_second_uv),
            recurs=since_last_s < _RECURS_S and self.burst_at > self.stretch_ended_at,
        )

    def may_be_sensor_check(self, now: int) -> bool:
        """A first quiet that begins with a jolt is not believed until it has outlasted one."""
        return now < self._doubted_until
