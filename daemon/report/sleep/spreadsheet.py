"""A hypnogram from CSV, as spreadsheets and scoring programs save it."""

import csv
import io
import math
import re
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from daemon.report.sleep.hypnogram import EPOCH_S, Bout, Hypnogram, usual_name

_HEADINGS = {
    "stage": "stage stages sleepstage label description annotation annotations score hypnogram",
    "onset": "onset start starttime time t seconds begin from",
    "duration": "duration length",
    "end": "end endtime stop to",
    "epoch": "epoch epochnumber",
}
_ROLE_HEADED = {word: role for role, words in _HEADINGS.items() for word in words.split()}
_HEADING = re.compile(r"([a-z]+?)(?:[ _(\[]+(s|sec|secs|seconds|ms|min|minutes|h|hours)[)\]]?)?")
_UNIT_S = {"ms": 1e-3, "min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_REMARK = re.compile(r"# |sep=")
_MOST_TITLE_ROWS = 20
_DAY_S = 86_400


@dataclass(frozen=True, slots=True)
class _Column:
    cells: list[tuple[int, str]]  # with their line numbers
    unit_s: float = 1.0

    @property
    def texts(self) -> list[str]:
        return [text for _, text in self.cells]

    @property
    def seconds(self) -> list[float]:
        return [_seconds(text, self.unit_s, line) for line, text in self.cells]


_Row = tuple[int, list[str]]


def parse(text: str, started: datetime | None) -> Hypnogram:
    """`started` is the recording's start, against which clock times are read."""
    notes: list[str] = []
    rows = _rows(text)
    columns = _headed(rows) or _unheaded(rows)
    stages = _stages(columns["stage"].texts, notes)
    if "onset" not in columns:
        notes.append(f"The hypnogram has no times, so each row was read as {EPOCH_S} s.")
    starts_s = _starts_s(columns, started, notes)
    return Hypnogram(map(Bout, starts_s, _ends_s(columns, starts_s), stages), notes)


def _rows(text: str) -> list[_Row]:
    """The last line shows the delimiter best: titles come first, and may hold anything."""
    last = next((line for line in reversed(text.splitlines()) if line.strip()), "")
    spaced = re.match(r" *[\d.:]+ +\S", last)
    delimiter = next((mark for mark in "\t;," if mark in last), " " if spaced else ",")
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num} is not CSV ({error})") from error
    rows = [(line, row) for line, row in rows if any(row) and not _REMARK.match(row[0])]
    if not rows:
        raise ValueError("it is empty")
    return rows


def _column(rows: list[_Row], index: int, unit_s: float = 1.0) -> _Column:
    return _Column([(line, row[index] if index < len(row) else "") for line, row in rows], unit_s)


def _headed(rows: list[_Row]) -> dict[str, _Column] | None:
    for place, (_, row) in enumerate(rows[:_MOST_TITLE_ROWS]):
        columns: dict[str, _Column] = {}
        for index, cell in enumerate(row):
            name = re.sub(r"(?<=[a-z])[ _](?=stage|time|number)", "", cell.lower())
            if (match := _HEADING.fullmatch(name)) and (role := _ROLE_HEADED.get(match[1])):
                columns.setdefault(
                    role, _column(rows[place + 1 :], index, _UNIT_S.get(match[2], 1))
                )
        if "stage" in columns and not (columns["stage"].texts[:1] and _is_heading(rows[place + 1])):
            return columns
    return None


def _is_heading(row: _Row) -> bool:
    """Tells the row of headings from a title above it, such as "Hypnogram"."""
    return any(cell.lower() in _ROLE_HEADED for cell in row[1])


def _unheaded(rows: list[_Row]) -> dict[str, _Column]:
    """The stage comes last, after nothing, an onset, or an onset and a duration or end."""
    width = max(index + 1 for index, cell in enumerate(rows[-1][1]) if cell)
    labels = _column(rows, width - 1).texts
    first = next((n for n, label in enumerate(labels) if usual_name(label) is not None), None)
    if first is None or width > 3:
        raise ValueError("no sleep stages were found; head the columns onset, duration, stage")
    if width > 1:
        first = next((n for n, (_, row) in enumerate(rows) if row[0][:1].isdigit()), first)
    *times, stage = (_column(rows[first:], index) for index in range(width))
    return {"stage": stage, **dict(zip(_time_roles(times), times, strict=True))}


def _time_roles(times: list[_Column]) -> list[str]:
    if not times:
        return []
    starts = times[0].seconds
    if len(times) == 1:
        counts = len(starts) > 1 and all(b - a == 1 for a, b in pairwise(starts))
        return ["epoch" if counts else "onset"]
    meets_next = len(starts) > 1 and times[1].seconds[:-1] == starts[1:]
    return ["onset", "end" if meets_next and times[1].seconds[-1] > starts[-1] else "duration"]


def _stages(labels: list[str], notes: list[str]) -> list[str]:
    """Labels that are no sleep stage, such as the phases of an operation, are kept as written."""
    codes = [re.sub(r"[.,]0$", "", label) for label in labels]
    if "4" in codes and not any(usual_name(label) == "REM" for label in labels):
        notes.append("The hypnogram has a 4 and no 5, so 4 was read as REM.")
        labels = ["REM" if code == "4" else code for code in codes]
    return [label if (name := usual_name(label)) is None else name for label in labels]


def _epochs(columns: dict[str, _Column]) -> list[float]:
    """Counted from 0. With only stages to go by, a blank row is an epoch that was not scored."""
    if "epoch" in columns:
        numbers = columns["epoch"].seconds
        first = min([1.0, *numbers])
        return [number - first for number in numbers]
    lines = [line for line, _ in columns["stage"].cells]
    spacing = min((b - a for a, b in pairwise(lines)), default=1)  # some programs double-space
    return [(line - lines[0]) / spacing for line in lines]


def _starts_s(
    columns: dict[str, _Column], started: datetime | None, notes: list[str]
) -> list[float]:
    if "onset" not in columns:
        return [EPOCH_S * epoch for epoch in _epochs(columns)]
    starts_s = columns["onset"].seconds
    if not started or not starts_s or not _CLOCK.fullmatch(columns["onset"].texts[0]):
        return starts_s
    midnight = started.replace(hour=0, minute=0, second=0, microsecond=0)
    lead_s = (starts_s[0] - (started - midnight).total_seconds() + _DAY_S / 2) % _DAY_S - _DAY_S / 2
    if abs(lead_s) >= starts_s[0]:
        return starts_s
    notes.append("The hypnogram's times were read as times of day.")
    return [lead_s + (start_s - starts_s[0]) % _DAY_S for start_s in starts_s]


def _ends_s(columns: dict[str, _Column], starts_s: list[float]) -> list[float]:
    if "duration" in columns:
        return [a + b for a, b in zip(starts_s, columns["duration"].seconds, strict=True)]
    if "onset" not in columns:
        return [start_s + EPOCH_S for start_s in starts_s]
    if "end" in columns:
        spans = zip(starts_s, columns["onset"].seconds, columns["end"].seconds, strict=True)
        past_midnight = _DAY_S if any(map(_CLOCK.fullmatch, columns["end"].texts)) else 0
        return [at + end - on + past_midnight * (end < on) for at, on, end in spans]
    steps_s = {round(b - a, 3) for a, b in pairwise(starts_s)}
    if steps_s and min(steps_s) <= 0:
        raise ValueError("its onsets do not rise; sort the rows by time")
    # Evenly spaced rows are epochs. Otherwise each marks a change, and the last lasts to the end.
    epochs = len(steps_s) == 1 and min(steps_s) <= EPOCH_S
    return [*starts_s[1:], starts_s[-1] + steps_s.pop() if epochs else math.inf]


def _seconds(text: str, unit_s: float, line: int) -> float:
    plain = text.replace(",", ".")
    if clock := _CLOCK.fullmatch(plain):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    if not re.fullmatch(r"-?\d{1,9}(\.\d*)?([eE][+-]?\d{1,2})?", plain):
        raise ValueError(f"line {line}: {text[:40]!r} is not a time; give seconds or h:mm:ss")
    return float(plain) * unit_s
