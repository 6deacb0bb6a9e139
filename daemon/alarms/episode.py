"""One alarm from its raising to its clearing: the signal, as opposed to the condition."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime

from daemon.alarms.table import TABLE, Condition, Finding
from daemon.messages.state import PRIORITIES, AlarmInForce, Change, Priority

_MAX_SEEN_CHARACTERS = 400
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def rank(priority: Priority) -> int:
    return PRIORITIES.index(priority)


@dataclass(frozen=True, slots=True)
class Testimony:
    """What all the witnesses of a condition add up to."""

    priority: Priority
    evidence: tuple[str, ...]
    channels: tuple[str, ...]
    text: str

    @classmethod
    def of(cls, condition: Condition, findings: Collection[Finding]) -> "Testimony":
        definition = TABLE[condition]
        evidence = _distinct(finding.evidence for finding in findings)
        corroborated = condition is Condition.HYPOXIA_SUSPECTED and len(evidence) > 1
        urgent = corroborated or any(finding.urgent for finding in findings)
        seen = _seen(findings)
        return cls(
            priority="high" if urgent else definition.priority,
            evidence=evidence,
            channels=_distinct(finding.channel for finding in findings),
            text=f"{definition.title}{': ' if seen else ''}{seen}. {definition.advice}",
        )


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(set(names) - {""}))


def _seen(findings: Iterable[Finding]) -> str:
    """One line, in which channels that show the same kind of thing are named together."""
    alike: dict[tuple[str, ...], list[Finding]] = {}
    for finding in findings:
        alike.setdefault(tuple(_NUMBER.split(finding.seen)), []).append(finding)
    phrases = filter(None, map(_phrase, alike.values()))
    return " ".join("; ".join(phrases).split())[:_MAX_SEEN_CHARACTERS]


def _phrase(alike: list[Finding]) -> str:
    """For findings that differ only in their numbers: "ratio 12 to 15 % (left, right)"."""
    numbers = zip(*(_NUMBER.findall(finding.seen) for finding in alike), strict=True)
    seen = _NUMBER.sub(lambda _: _span(next(numbers)), alike[0].seen).rstrip(".")
    names = ", ".join(_distinct(finding.channel for finding in alike))
    return f"{seen} ({names})" if names else seen


def _span(numbers: tuple[str, ...]) -> str:
    low, high = min(numbers, key=float), max(numbers, key=float)
    return low if low == high else f"{low} to {high}"


@dataclass(slots=True)
class Episode:
    id: str
    condition: Condition
    since: datetime
    testimony: Testimony
    priority: Priority
    unanswered_since_s: float
    state: Change = "raised"
    acknowledged: bool = False
    owes_answer: bool = False  # it may not leave the list unacknowledged, whatever its priority
    latched: bool = False
    # After a restart the witnesses have forgotten, so the alarm is held until they can tell again.
    held_until_s: float = 0
    unheard_channels: set[str] = field(default_factory=set)

    @property
    def physiological(self) -> bool:
        return TABLE[self.condition].kind == "physiological"

    @property
    def latches(self) -> bool:
        high = self.physiological and self.priority == "high"
        return (high or self.owes_answer) and not self.acknowledged

    def reword(self, text: str) -> None:
        old = self.testimony
        self.testimony = Testimony(old.priority, old.evidence, old.channels, text)

    def snapshot(self) -> AlarmInForce:
        return AlarmInForce(
            id=self.id,
            condition=self.condition.value,
            kind=TABLE[self.condition].kind,
            priority=self.priority,
            state=self.state,
            text=self.testimony.text,
            evidence=list(self.testimony.evidence),
            channels=list(self.testimony.channels),
            since=self.since,
            acknowledged=self.acknowledged,
            latched=self.latched,
        )
