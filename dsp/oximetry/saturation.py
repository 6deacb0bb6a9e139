"""Watches a saturation, a second at a time. Only a fresh reading can change its level."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Generic, TypeVar

from dsp.oximetry.settings import OximetrySettings

_T = TypeVar("_T")
_HYSTERESIS_PERCENT = 2.0  # points, so that a reading on its limit does not alarm again and again
_FREEZE_SHARE = 0.5  # of the way to the limit: from there on, the baseline learns nothing


class Level(IntEnum):
    NORMAL = 0
    LOW = 1
    UNDER_FLOOR = 2


@dataclass(frozen=True, slots=True)
class SaturationBaseline:
    """What a successor needs to go on judging one saturation."""

    expected: bool
    level: Level | None
    judged_percent: float
    baseline_percent: float = 0.0
    learned_s: int = 0


class Expiring(Generic[_T]):
    """The latest reading, for as long as it may be believed."""

    def __init__(self, expiry_s: int) -> None:
        self.value: _T | None = None
        self.expected = False  # a reading has come, so more should
        self.lapsed = False
        self._expiry_s = expiry_s
        self._age_s = 0

    def update(self, reading: _T | None) -> None:
        self._age_s += 1
        if reading is not None:
            self.value, self.expected, self.lapsed, self._age_s = reading, True, False, 0
        elif self.expected and self._age_s >= self._expiry_s:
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

    def baseline(self) -> SaturationBaseline:
        return SaturationBaseline(self.latest.expected, self.level, self.judged_percent)

    def restore(self, baseline: SaturationBaseline) -> None:
        self.latest.expected = baseline.expected
        self.level, self.judged_percent = baseline.level, baseline.judged_percent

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

    def baseline(self) -> SaturationBaseline:
        percent, learned_s = self.baseline_percent, self._learned_s
        return replace(super().baseline(), baseline_percent=percent, learned_s=learned_s)

    def restore(self, baseline: SaturationBaseline) -> None:
        super().restore(baseline)
        if baseline.learned_s > 0:
            self._learned_s = baseline.learned_s
            self._set_baseline(baseline.baseline_percent)

    def _learn(self, percent: float) -> None:
        if percent < max(
            self._floor_percent, self.baseline_percent * (1 - _FREEZE_SHARE * self._fall)
        ):
            return
        self._learned_s += 1
        self._set_baseline(
            self.baseline_percent + (percent - self.baseline_percent) / self._learned_s
        )

    def _set_baseline(self, percent: float) -> None:
        self.baseline_percent = percent
        self._low_percent = percent * (1 - self._fall) + 1e-6  # the limit itself counts as a fall
