"""A table's sample rate and its gaps, from its titles, its time column and its sample counter."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from hal.files import limits
from hal.files.request import RATE_OPTION
from hal.files.text.table import Column

_Values = NDArray[np.float64]

_STATED_RATE = re.compile(
    r"\b(?:sampl\w{0,3}[ _]?(?:rate|freq\w{0,5})|s?rate|sfreq|fs)(?:[ _]?[(\[]?hz[)\]]?)?"
    r"[\s=:,;\"]{1,9}(\d{1,9}(?:[.,]\d+)?) ?(k)?",
    re.IGNORECASE,
)
_UNITS_S = {
    word: unit_s
    for unit_s, words in (
        (1.0, "s sec secs second seconds"),
        (1e-3, "ms msec millis milliseconds"),
        (1e-6, "us μs micros microseconds"),
        (1e-9, "ns nanoseconds"),
    )
    for word in words.split()
}
_UNIX_TIMES_S = (6e8, 4e9)  # 1989 to 2096
_AGREEMENT = 0.02
_LONGEST_DELAY_S = 1.0  # of a sample that is stamped when it reaches the computer
_DAY_S = 86_400


@dataclass(frozen=True, slots=True)
class Counter:
    """A column that rises by a fixed step, and may wrap."""

    column: Column
    step: float
    modulus: float | None

    def lost(self, steps: _Values, _rate_hz: float) -> _Values:
        """How many samples each step skips."""
        forward = np.where(steps < 0, steps + self.modulus, steps) if self.modulus else steps
        skipped: _Values = np.rint(np.nan_to_num(forward) / self.step) - 1
        return skipped.clip(min=0)


@dataclass(frozen=True, slots=True)
class Clock:
    """A column of times. A step over `longest`, in its own unit, is a gap."""

    column: Column
    period: float
    longest: float
    is_steady: bool
    precision: float  # of the period, as a fraction
    unit_s: float | None
    first: float

    def lost(self, steps: _Values, rate_hz: float) -> _Values:
        """How many samples each step skips; -1 where time runs back or is missing."""
        if self.column.holds_times:
            steps = np.where(steps < -_DAY_S / 2, steps + _DAY_S, steps)
        slack = 0 if self.is_steady else _LONGEST_DELAY_S * rate_hz * self.period
        lost = np.where(steps > max(self.longest, slack), np.rint(steps / self.period) - 1, 0)
        return np.where(steps >= -slack, lost, -1)

    @property
    def rate_hz(self) -> float | None:
        if self.unit_s is None:
            return None
        rate_hz = 1 / self.period / self.unit_s
        roundings = (round(rate_hz, places) for places in (-2, *range(7)))
        return next((r for r in roundings if abs(r / rate_hz - 1) <= self.precision), rate_hz)

    @property
    def started(self) -> datetime | None:
        seconds = self.first * (self.unit_s or 0)
        dated = _UNIX_TIMES_S[0] < seconds < _UNIX_TIMES_S[1]
        return datetime.fromtimestamp(seconds, UTC) if dated else None


def is_named_time(column: Column) -> bool:
    words = _words(column)
    if column.holds_times or (words and words[0] in (*_UNITS_S, "t") and len(words) == 1):
        return True
    return any(re.fullmatch(r"(?:date)?time(?:s|stamps?)?|elapsed", word) for word in words) or (
        len(words) == 2 and words[0] == "t" and words[1] in _UNITS_S
    )


def counter_in(column: Column, values: _Values) -> Counter | None:
    steps = np.diff(values)
    step = float(np.median(steps)) if len(steps) else 0
    if step not in (1, 2) or np.mean(steps == step) < 0.8 or values[0] % 1:
        return None
    wraps = bool((steps < 0).any())
    return Counter(column, step, float(values.max() - values.min() + step) if wraps else None)


def clock_in(column: Column, values: _Values) -> Clock | None:
    steps = np.diff(values[np.isfinite(values)])
    if not len(steps) or np.mean(steps >= 0) < 0.9 or not (steps > 0).any():
        return None
    short, long = _usual_steps(steps)
    regular = np.minimum(np.abs(steps - short), np.abs(steps - long)) <= 0.02 * long
    is_steady = bool(long > 0 and np.mean(regular) >= 0.9)  # arrival times are not
    longest = long + steps[regular].mean() / 2 if is_steady else 20 * np.percentile(steps, 99)
    usual = steps[(steps <= longest) & (steps >= (0 if is_steady else -longest))]
    if not len(usual) or not usual.mean() > 1e-12:
        return None
    breaks = 1 + len(steps) - len(usual)
    precision = min(breaks * np.ptp(usual) / usual.sum(), 0.01) + 1e-9
    period, first = float(usual.mean()), float(values[0])
    unit_s = _unit_s(column, period, first)
    return Clock(column, period, float(longest), is_steady, float(precision), unit_s, first)


def choose_rate(titles: str, clock: Clock | None, chosen_hz: float | None) -> float:
    """The rate that the user, the titles and the time column agree on. It is never guessed."""
    claims = {
        "you gave": chosen_hz,
        "its title says": _stated_rate(titles),
        "its times give": clock.rate_hz if clock else None,
    }
    given = [(who, rate_hz) for who, rate_hz in claims.items() if rate_hz is not None]
    if not given:
        why = f'the unit of "{clock.column.name}" is unknown' if clock else "it has no time column"
        raise ValueError(f"it states no sample rate, and {why}; give the rate with {RATE_OPTION}")
    limits.check_rate(given[0][1])
    _check_agreement(given[:2] if clock and not clock.is_steady else given, clock)
    return given[0][1]


def _usual_steps(steps: _Values) -> tuple[float, float]:
    """Rounded times step by two lengths, one last digit apart. Exact times step by one."""
    short, middle, long = np.percentile(steps, (2, 50, 98), method="nearest").tolist()
    digits = np.log10(max(long - short, 1e-30))
    is_rounded = abs(digits - round(digits)) < 0.01 and (not short or long < 2.05 * short)
    return (short, long) if is_rounded else (middle, middle)


def _check_agreement(given: Sequence[tuple[str, float]], clock: Clock | None) -> None:
    (who, rate_hz), *others = given
    allowed = _AGREEMENT if clock is None or clock.is_steady else 5 * _AGREEMENT
    for other, other_hz in others:
        if abs(other_hz / rate_hz - 1) > allowed:
            raise ValueError(
                f"{who} {rate_hz:g} Hz and {other} {other_hz:g} Hz; "
                f"mend the file, or leave out {RATE_OPTION}"
            )


def _stated_rate(titles: str) -> float | None:
    found = _STATED_RATE.search(titles)
    return float(found[1].replace(",", ".")) * (1000 if found[2] else 1) if found else None


def _unit_s(column: Column, period: float, first: float) -> float | None:
    if column.holds_times:
        return 1.0
    if named := [_UNITS_S[word] for word in _words(column) if word in _UNITS_S]:
        return named[-1]
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
        if _UNIX_TIMES_S[0] < first * unit_s < _UNIX_TIMES_S[1]:
            return unit_s
    # Longer steps could be milliseconds, or seconds of something too slow to be EEG.
    return 1.0 if period < 0.02 else None


def _words(column: Column) -> list[str]:
    return re.findall(r"[^\W_]+", column.name.casefold())
