"""Turns findings into alarms: raising, escalation, latching, acknowledgement and audio pause."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import count

from daemon.alarms.episode import Episode, Testimony, rank
from daemon.alarms.table import TABLE, Condition, Finding
from daemon.messages.state import PRIORITIES, AlarmInForce, Change, Priority
from dsp.settings import setting

# Longer than the default onset delays, so that a condition that still holds is found again.
_SETTLE_S = 30


@dataclass(frozen=True, slots=True)
class AlarmSettings:
    """How alarms behave once raised."""

    escalate_s: float = setting(
        240.0, "An unacknowledged medium physiological alarm becomes high after this", 10, 1800
    )
    audio_pause_s: float = setting(120.0, "How long an audio pause lasts", 5, 300)


class AlarmEngine:
    """Holds at most one alarm for each condition. Its only clock is the one given to `update`."""

    def __init__(self, settings: AlarmSettings, boot: str, now: Callable[[], datetime]) -> None:
        self.settings = settings
        self._ids = (f"{boot}-{number}" for number in count(1))
        self._now = now
        self._now_s = 0.0
        self._paused_until_s = 0.0
        self._witnesses: dict[Condition, dict[tuple[str, str], Finding]] = {}
        self._episodes: dict[Condition, Episode] = {}
        self._changes: list[AlarmInForce] = []

    def update(self, findings: Iterable[Finding], now_s: float) -> None:
        self._now_s = now_s
        for finding in findings:
            self._hear(finding)
        for condition in dict.fromkeys([*self._episodes, *self._witnesses]):
            self._review(condition)

    def take_changes(self) -> list[AlarmInForce]:
        """Each change since the last call, in order."""
        changes, self._changes = self._changes, []
        return changes

    def in_force(self) -> list[AlarmInForce]:
        """The most urgent first."""
        episodes = sorted(self._episodes.values(), key=lambda e: (-rank(e.priority), e.latched))
        return [episode.snapshot() for episode in episodes]

    @property
    def sounding(self) -> Priority | None:
        if self.paused_s:
            return None
        unanswered = [e.priority for e in self._episodes.values() if not e.acknowledged]
        return next((priority for priority in PRIORITIES[::-1] if priority in unanswered), None)

    @property
    def paused_s(self) -> float:
        return max(0.0, self._paused_until_s - self._now_s)

    def pause_audio(self) -> None:
        self._paused_until_s = self._now_s + self.settings.audio_pause_s

    def acknowledge(self, alarm_id: str | None = None) -> bool:
        """Acknowledges one alarm, or all. False if there is no such alarm."""
        chosen = [e for e in self._episodes.values() if alarm_id in (None, e.id)]
        for episode in chosen:
            if not episode.acknowledged:
                episode.acknowledged, episode.owes_answer = True, False
                self._record(episode, "acknowledged")
            if episode.latched:
                self._clear(episode, "ended")
        return bool(chosen)

    def withdraw(self, conditions: Iterable[Condition], why: str) -> None:
        """Clears alarms that a person has made moot, as by standby."""
        for condition in conditions:
            self._witnesses.pop(condition, None)
            if episode := self._episodes.get(condition):
                self._clear(episode, f"withdrawn ({why})")

    def doubt(self, conditions: Iterable[Condition], channels: Collection[str]) -> None:
        """Their witnesses have lost their memory: holds these alarms until each can tell again."""
        for condition in conditions:
            episode = self._episodes.get(condition)
            if episode is None or episode.latched:
                continue
            episode.held_until_s = self._now_s + _SETTLE_S
            if episode.physiological:
                episode.unheard_channels = set(episode.testimony.channels) & set(channels) or {""}
            if condition is Condition.HYPOXIA_SUSPECTED:
                # A baseline learned now may be the hypoxic state itself, so a person must look.
                episode.owes_answer = True
                if episode.acknowledged:
                    self._demand_answer(episode)
                    self._record(episode, "updated")

    def inherit(self, alarm: AlarmInForce, channels: Collection[str]) -> None:
        """Takes over, under its own id, an alarm that was in force when the last run ended."""
        condition = Condition(alarm.condition)
        testimony = Testimony(alarm.priority, (*alarm.evidence,), (*alarm.channels,), alarm.text)
        episode = Episode(alarm.id, condition, alarm.since, testimony, alarm.priority, self._now_s)
        episode.acknowledged, episode.latched = alarm.acknowledged, alarm.latched
        episode.owes_answer = alarm.latched
        if newer := self._episodes.get(condition):
            newer.owes_answer |= episode.latches
            episode.reword(f"{TABLE[condition].title}: continued as a new alarm.")
            self._record(episode, "cleared")
            return
        self._episodes[condition] = episode
        self._record(episode, "updated")
        self.doubt([condition], channels)

    def _hear(self, finding: Finding) -> None:
        if finding.present:
            self._witnesses.setdefault(finding.condition, {})[finding.witness] = finding
        elif witnesses := self._witnesses.get(finding.condition):
            witnesses.pop(finding.witness, None)
            if not witnesses:
                del self._witnesses[finding.condition]
        if episode := self._episodes.get(finding.condition):
            episode.unheard_channels -= {finding.channel, ""}

    def _review(self, condition: Condition) -> None:
        episode = self._episodes.get(condition)
        if witnesses := self._witnesses.get(condition):
            testimony = Testimony.of(condition, witnesses.values())
            if episode is None or episode.latched:
                self._raise(condition, testimony, episode)
            else:
                self._follow(episode, testimony)
        elif episode and not episode.latched:
            if episode.unheard_channels or self._now_s < episode.held_until_s:
                self._follow(episode, episode.testimony)
            else:
                self._end(episode)

    def _raise(self, condition: Condition, testimony: Testimony, latched: Episode | None) -> None:
        episode = Episode(
            next(self._ids), condition, self._now(), testimony, testimony.priority, self._now_s
        )
        if latched:
            # A return is a new episode. It takes over the answer that the old one was owed.
            episode.owes_answer, episode.unanswered_since_s = True, latched.unanswered_since_s
            self._clear(latched, "has returned, as a new alarm")
        self._episodes[condition] = episode
        self._paused_until_s = 0
        self._record(episode, "raised")

    def _follow(self, episode: Episode, testimony: Testimony) -> None:
        old, priority = episode.testimony, self._priority(episode, testimony)
        changed = (priority, testimony.evidence, testimony.channels) != (
            episode.priority,
            old.evidence,
            old.channels,
        )
        if rank(priority) > rank(episode.priority) or set(testimony.evidence) - set(old.evidence):
            self._demand_answer(episode)
        episode.testimony, episode.priority = testimony, priority
        if changed:
            self._record(episode, "updated")

    def _priority(self, episode: Episode, testimony: Testimony) -> Priority:
        """A priority falls only once somebody has seen it."""
        if episode.acknowledged:
            return testimony.priority
        ignored = self._now_s - episode.unanswered_since_s >= self.settings.escalate_s
        if ignored and episode.physiological and episode.priority == "medium":
            return "high"
        return max(episode.priority, testimony.priority, key=rank)

    def _demand_answer(self, episode: Episode) -> None:
        if episode.acknowledged:
            episode.acknowledged, episode.unanswered_since_s = False, self._now_s
        self._paused_until_s = 0

    def _end(self, episode: Episode) -> None:
        if not episode.latches:
            self._clear(episode, "ended")
            return
        episode.latched = True
        title = TABLE[episode.condition].title
        episode.reword(f"{title}: no longer seen. Check the patient, then acknowledge.")
        self._record(episode, "updated")

    def _clear(self, episode: Episode, how: str) -> None:
        del self._episodes[episode.condition]
        episode.reword(f"{TABLE[episode.condition].title}: {how}.")
        self._record(episode, "cleared")

    def _record(self, episode: Episode, change: Change) -> None:
        episode.state = change
        self._changes.append(episode.snapshot())
