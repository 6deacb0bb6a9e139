"""When each alarm's condition held, and the EEG around its start."""

from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from daemon.alarms.table import TABLE, Condition
from daemon.messages import Alarm
from daemon.messages.state import PRIORITIES, Kind, Priority
from dsp.window import Eeg, Quality

BEFORE_S, AFTER_S = 20, 10
MOST_LISTED = 500  # of each kind
MOST_EXCERPTS: dict[Kind, int] = {"physiological": 60, "technical": 20}

_NO_SIGNAL = (Quality.GAP, Quality.IMPEDANCE_TEST)


@dataclass(frozen=True, slots=True)
class Second:
    start_s: int
    uv: NDArray[np.float32]
    valid: list[bool]

    @classmethod
    def of(cls, eeg: Eeg) -> "Second":
        uv = eeg.uv.astype(np.float32)
        uv[[quality in _NO_SIGNAL for quality in eeg.quality]] = np.nan
        return cls(eeg.raw.second, uv, eeg.valid.tolist())


@dataclass(slots=True)
class Occurrence:
    condition: str
    kind: Kind
    text: str
    evidence: list[str]
    priority: Priority
    highest: Priority
    start_s: float
    highest_from_s: float
    end_s: float | None = None  # None: it still held when the recording ended
    eeg: list[Second] = field(default_factory=list)

    @property
    def title(self) -> str:
        return title(self.condition)


def title(condition: str) -> str:
    return TABLE[Condition(condition)].title


class AlarmLog:
    """Nobody acknowledges a recording's alarms, so one that is merely latched counts as over."""

    def __init__(self) -> None:
        self.listed: list[Occurrence] = []
        self.counts: Counter[str] = Counter()
        self.seconds: Counter[str] = Counter()
        self.first_s: dict[str, float] = {}
        self.recent: deque[Second] = deque(maxlen=BEFORE_S)
        self._open: dict[str, Occurrence] = {}
        self._filling: list[Occurrence] = []
        self.of_kind: Counter[Kind] = Counter()
        self.occurrences: Counter[Kind] = Counter()  # an alarm that returns soon has several
        self._last_ids: dict[str, str] = {}

    @property
    def in_force(self) -> list[str]:
        return [occurrence.condition for occurrence in self._open.values()]

    def add(self, eeg: Eeg, changes: Iterable[Alarm]) -> None:
        self.seconds.update(self.in_force)
        self.recent.append(Second.of(eeg))
        for occurrence in self._filling:
            occurrence.eeg.append(self.recent[-1])
        self._filling = [o for o in self._filling if eeg.raw.second + 1 < o.start_s + AFTER_S]
        for alarm in changes:
            self._note(alarm)

    def _note(self, alarm: Alarm) -> None:
        holds = alarm.state != "cleared" and not alarm.latched
        occurrence = self._open.get(alarm.id)
        if occurrence and holds:
            if PRIORITIES.index(alarm.priority) > PRIORITIES.index(occurrence.highest):
                occurrence.highest, occurrence.highest_from_s = alarm.priority, alarm.t
            occurrence.evidence = sorted({*occurrence.evidence, *alarm.evidence})
        elif occurrence:
            self._open.pop(alarm.id).end_s = alarm.t
        elif holds:
            self._begin(alarm)

    def _begin(self, alarm: Alarm) -> None:
        occurrence = self._open[alarm.id] = Occurrence(
            condition=alarm.condition,
            kind=alarm.kind,
            text=alarm.text,
            evidence=alarm.evidence,
            priority=alarm.priority,
            highest=alarm.priority,
            start_s=alarm.t,
            highest_from_s=alarm.t,
        )
        if self._last_ids.get(alarm.condition) != alarm.id:
            self._last_ids[alarm.condition] = alarm.id
            self.counts[alarm.condition] += 1
            self.of_kind[alarm.kind] += 1
        self.first_s.setdefault(alarm.condition, alarm.t)
        self.occurrences[alarm.kind] += 1
        if self.occurrences[alarm.kind] <= MOST_LISTED:
            self.listed.append(occurrence)
        if self.occurrences[alarm.kind] <= MOST_EXCERPTS[alarm.kind]:
            occurrence.eeg = list(self.recent)
            self._filling.append(occurrence)
