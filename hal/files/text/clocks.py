"""The columns that keep a table's time: clocks, and sample counters."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from hal.files.text.header import SECONDS_IN, words_of
from hal.files.text.notation import UNIX_TIMES_S
from hal.files.text.table import Column
from hal.files.waveform import Floats
from hal.timebase import Timebase

USUAL_RATES_HZ = (100, 125, 128, 200, 250, 256, 500, 512, 1000, 1024, 2000, 2048, 4096, 5000)

LONGEST_DELAY_S = 1.0  # of a sample that is stamped when it reaches the computer
_WORST_PRECISION = 0.01


@dataclass(frozen=True, slots=True)
class Counter:
    """A column that rises by a fixed step, and may wrap."""

    column: Column
    step: float
    modulus: float | None


@dataclass(frozen=True, slots=True)
class Clock:
    """A column of times. A step over `longest`, in its own unit, is more than jitter."""

    column: Column
    period: float
    longest: float
    is_steady: bool
    precision: float  # of the period, as a fraction
    unit_s: float | None
    first: float

    def timebase(self, rate_hz: float) -> Timebase:
        """For its times, once `period` of them is taken as one sample."""
        longest_s = self.longest / self.period / rate_hz
        if self.is_steady:
            return Timebase(rate_hz, longest_s - 1 / rate_hz, steady=True)
        # Up to half of such a step is a packet's length, or a delay that is then made up.
        return Timebase(rate_hz, max(longest_s, LONGEST_DELAY_S) / 2)

    @property
    def rate_hz(self) -> float | None:
        if self.unit_s is None:
            return None
        # A computer's clock and an amplifier's differ, and the amplifier's is the nominal one.
        leeway = self.precision if self.is_steady else _WORST_PRECISION
        return rounded_rate(1 / self.period / self.unit_s, self.precision, leeway)

    @property
    def is_wall_clock(self) -> bool:
        return self.column.holds_times or self.started is not None

    def could_be_rounded_from(self, rate_hz: float) -> bool:
        """Some programs round the interval, and then add it up: 1/128 s becomes 0.008."""
        period_s = self.period * (self.unit_s or 0)
        return any(abs(round(1 / rate_hz, places) - period_s) < 1e-9 for places in range(2, 7))

    @property
    def started(self) -> datetime | None:
        seconds = self.first * (self.unit_s or 0)
        dated = UNIX_TIMES_S[0] < seconds < UNIX_TIMES_S[1]
        return datetime.fromtimestamp(seconds, UTC) if dated else None


def rounded_rate(rate_hz: float, precision: float, leeway: float) -> float:
    """A usual rate that lies within `leeway`, or else the roundest one within `precision`."""
    usual = (float(r) for r in USUAL_RATES_HZ if abs(r / rate_hz - 1) <= leeway)
    roundings = (round(rate_hz, places) for places in (-2, *range(7)))
    near = (r for r in roundings if abs(r / rate_hz - 1) <= precision)
    return next(usual, None) or next(near, rate_hz)


def counter_in(column: Column, values: Floats) -> Counter | None:
    steps = np.diff(values)
    step = float(np.median(steps)) if len(steps) else 0
    if step not in (1, 2) or np.mean(steps == step) < 0.8 or values[0] % 1:
        return None
    wraps = bool((steps < 0).any())
    return Counter(column, step, float(values.max() - values.min() + step) if wraps else None)


def clock_in(column: Column, values: Floats) -> Clock | None:
    steps = np.diff(values[np.isfinite(values)])
    if not len(steps) or np.mean(steps >= 0) < 0.9 or not (steps > 0).any():
        return None
    short, long = _usual_steps(steps)
    regular = np.minimum(np.abs(steps - short), np.abs(steps - long)) <= 0.02 * long
    is_steady = bool(long > 0 and np.mean(regular) >= 0.9)  # arrival times are not
    if is_steady:
        longest = long + steps[regular].mean() / 2
    else:
        longest = max(20 * np.percentile(steps, 99), 2.5 * np.median(steps[steps > 0]))
    is_usual = (steps <= longest) & (steps >= (0 if is_steady else -longest))
    usual = _whole_packets(steps[is_usual])
    if not len(usual) or not usual.mean() > 1e-12:
        return None
    breaks = 1 + np.count_nonzero(~is_usual)
    precision = min(breaks * np.ptp(usual) / usual.sum(), _WORST_PRECISION) + 1e-9
    period, first = float(usual.mean()), float(values[np.isfinite(values)][0])
    unit_s = time_unit_s(column, period, first)
    return Clock(column, period, float(longest), is_steady, float(precision), unit_s, first)


def _whole_packets(steps: Floats) -> Floats:
    """Samples that arrive together share a stamp, so only the span between two changes is exact."""
    changes = np.flatnonzero(steps)
    return steps[changes[0] + 1 : changes[-1] + 1] if len(changes) > 2 else steps


def _usual_steps(steps: Floats) -> tuple[float, float]:
    """Rounded times step by two lengths, one last digit apart. Exact times step by one."""
    short, middle, long = np.percentile(steps, (2, 50, 98), method="nearest").tolist()
    digits = np.log10(max(long - short, 1e-30))
    is_rounded = abs(digits - round(digits)) < 0.01 and (not short or long < 2.05 * short)
    return (short, long) if is_rounded else (middle, middle)


def time_unit_s(column: Column, period: float, first: float) -> float | None:
    if column.holds_times:
        return 1.0
    if named := [SECONDS_IN[word] for word in words_of(column.name) if word in SECONDS_IN]:
        return named[-1]
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
        if UNIX_TIMES_S[0] < first * unit_s < UNIX_TIMES_S[1]:
            return unit_s
    # Longer steps could be milliseconds, or seconds of something too slow to be EEG.
    return 1.0 if period < 0.02 else None
