"""Decides what each column of a table is: time, a counter, the click marks or EEG."""

import re
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from hal.files.channels import choose_eeg, choose_marker, is_named_eeg
from hal.files.markers import is_square_wave
from hal.files.request import Request
from hal.files.text import timing
from hal.files.text.table import Column, Table
from hal.files.text.values import read_values

_HEAD_BATCHES = 12
_TRIGGER = re.compile(r"mark|trig|stim|ttl|sync|square|click", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Roles:
    rate_hz: float
    eeg: list[Column]
    marker: Column | None
    clock: timing.Clock | None
    counter: timing.Counter | None


def assign_roles(table: Table, request: Request) -> Roles:
    clock, counter = _timekeepers(table)
    rate_hz = timing.choose_rate(table.titles, clock, request.rate_hz)
    keeping_time = [each.column for each in (clock, counter) if each]
    signals = [
        replace(column, rate_hz=rate_hz)
        for column in table.columns
        if column not in keeping_time and not column.holds_times
    ]
    marker = choose_marker(signals, request) or _square_wave(table, signals, request)
    return Roles(rate_hz, choose_eeg(signals, request, marker), marker, clock, counter)


def _timekeepers(table: Table) -> tuple[timing.Clock | None, timing.Counter | None]:
    first, clock, counter = table.columns[0], None, None
    named = next(filter(timing.is_named_time, table.columns), None)
    if named and (clock := timing.clock_in(named, _head(table, named))) is None:
        raise ValueError(f'the times under "{named.name}" do not rise; sort the rows by time')
    if first != named and len(table.columns) > 1 and not is_named_eeg(first):
        values = _head(table, first)
        counter = timing.counter_in(first, values)
        if not (clock or counter) and np.mean(np.diff(values, prepend=0) >= 0) > 0.999:
            clock = timing.clock_in(first, values)
    return clock, counter


def _square_wave(table: Table, signals: list[Column], request: Request) -> Column | None:
    """Looked for under a trigger's name, and in the last column."""
    likely = [column for column in signals[:-1] if _TRIGGER.search(column.name)] + signals[1:][-1:]
    for column in likely:
        is_eeg = is_named_eeg(column) or column.name in request.channels
        if not is_eeg and is_square_wave(_head(table, column)):
            return column
    return None


def _head(table: Table, column: Column) -> NDArray[np.float64]:
    batches = list(islice(read_values(table, [column], []), _HEAD_BATCHES))
    if not batches:
        raise ValueError("it has no whole row of numbers")
    return np.concatenate([batch.values[0] for batch in batches])
