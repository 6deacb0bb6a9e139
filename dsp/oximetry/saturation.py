"""Watches a saturation, a second at a time. Only a fresh reading can change its level."""

from enum import IntEnum
from typing import Generic, TypeVar

from dsp.oximetry.settings import OximetrySettings

_T = TypeVar("_T")
_HYSTERESIS_PERCENT = 2.0
_DRIFT = 0.5  # of the way to the limit: from there on, the baseline learns nothing


class Level(IntEnum):
    NORMAL = 0
    LOW = 1
    UNDER_FLOOR = 2


class Expiring(Generic[_T]):
    """The latest reading, for as long as it may be believed."""

    def __init__(self, expiry_s: int) -> None:
        self.value: _T | None = None
        self.lapsed = False
        self._expiry_s = expiry_s
        self._age_s = 0

    def update(self, reading: _T | None) -> None:
        self._age_s += 1
        if reading is not None:
            self.value, self.lapsed, self._age_s = reading, False, 0
        elif self.value is not None and self._age_s >= self._expiry_s:
            self.value, self.lapsed = None, True


class Saturation:
    """`level` is None until the first verdict, and outlasts the readings."""

    def __init__(self, settings: OximetrySettings, low_percent: float, floor_percent: float):
        self.latest = Expiring[float](settings.expiry_s)
        self.level: Level | None = None
        self.judged_percent = 0.0  # the last reading that bore `level` out
        self._low_percent, self._floor_percent = low_percent, floor_percent
        self._delay_s = settings.delay_s
        self._worse_s = self._better_s = 0

    def update(self, percent: float | None) -> None:
        self.latest.update(percent)
        if self.latest.value is None:
            self._worse_s = self._better_s = 0
            return
        level = self._level_of(self.latest.value)
        self._worse_s = self._worse_s + 1 if level > (self.level or 0) else 0
        self._better_s = self._better_s + 1 if level != self.level and not self._worse_s else 0
        # One good reading, left to stand, is no recovery: another must confirm it.
        recovered = self._better_s > self._delay_s and percent is not None
        if self._worse_s > self._delay_s or recovered:
            self.level, self._worse_s, self._better_s = level, 0, 0
        if level == self.level:
            self.judged_percent = self.latest.value

    def _level_of(self, percent: float) -> Level:
        limits = {Level.UNDER_FLOOR: self._floor_percent, Level.LOW: self._low_percent}
        for level, limit in limits.items():
            if percent < limit + _HYSTERESIS_PERCENT * ((self.level or 0) >= level):
                return level
        return Level.NORMAL


class CerebralSaturation(Saturation):
    """Its baseline is the mean of the first sound readings, and then stays: a slow fall counts."""

    def __init__(self, settings: OximetrySettings) -> None:
        super().__init__(settings, settings.rso2_floor_percent, settings.rso2_floor_percent)
        self.baseline_percent = 0.0
        self._fall = settings.rso2_fall_percent / 100
        self._baseline_s = settings.baseline_s
        self._learned_s = 0

    def update(self, percent: float | None) -> None:
        super().update(percent)
        value = self.latest.value
        if value is not None and not self.level and self._learned_s < self._baseline_s:
            self._learn(value)

    def _learn(self, percent: float) -> None:
        if percent < max(self._floor_percent, self.baseline_percent * (1 - _DRIFT * self._fall)):
            return
        self._learned_s += 1
        self.baseline_percent += (percent - self.baseline_percent) / self._learned_s
        # The limit itself counts as a fall.
        self._low_percent = self.baseline_percent * (1 - self._fall) + 1e-6
