"""Turns findings into alarms: raising, escalation, latching, acknowledgement and audio pause."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from datetime import datetime
from itertools import count

from daemon.alarms.episode import Episode, StoredEpisode, by_key, rank
from daemon.alarms.settings import AlarmSettings
from daemon.alarms.summary import Summary
from daemon.alarms.table import Condition, Finding, Key
from daemon.messages.state import PRIORITIES, AlarmInForce, Change, Priority

# Longer than the default onset delays, so that a condition that still holds is found again.
_HOLD_S = 30


class AlarmEngine:
    """Holds at most one alarm for each condition. Its only clock is the one given to `update`."""

    def __init__(self, settings: AlarmSettings, boot: str, now: Callable[[], datetime]) -> None:
        self.settings = settings
        self.revision = 0  # rises with every change that a restart must not undo
        self._ids = (f"{boot}-{number}" for number in count(1))
        self._now = now
        self._now_s = 0.0
        self._paused_until_s = 0.0
        self._episodes: dict[Condition, Episode] = {}
        self._ended: dict[Condition, Episode] = {}  # each may yet return
        self._changes: list[AlarmInForce] = []

    def update(self, findings: Iterable[Finding], now_s: float) -> None:
        elapsed_s, self._now_s = now_s - self._now_s, now_s
        for episode in (*self._episodes.values(), *self._ended.values()):
            episode.age(elapsed_s)
        standing = {condition: dict(e.findings) for condition, e in self._episodes.items()}
        for finding in findings:
            if finding.present:
                standing.setdefault(finding.condition, {})[finding.key] = finding
            elif finding.condition in standing:
                standing[finding.condition].pop(finding.key, None)
        for condition, its_findings in standing.items():
            self._review(condition, its_findings)

    def take_changes(self) -> list[AlarmInForce]:
        """Each change since the last call, in order."""
        changes, self._changes = self._changes, []
        return changes

    def in_force(self) -> list[AlarmInForce]:
        """The most urgent first."""
        return [e.message() for e in sorted(self._episodes.values(), key=lambda e: e.place)]

    @property
    def conditions(self) -> Collection[Condition]:
        """Those of the alarms in force."""
        return self._episodes.keys()

    @property
    def unanswered(self) -> list[Condition]:
        """Those of the alarms that nobody has acknowledged."""
        return [condition for condition, e in self._episodes.items() if not e.acknowledged]

    @property
    def sounding(self) -> Priority | None:
        if self.paused_s:
            return None
        unanswered = [e.priority for e in self._episodes.values() if not e.acknowledged]
        return next((priority for priority in PRIORITIES[::-1] if priority in unanswered), None)

    @property
    def paused_s(self) -> float:
        return max(0.0, self._paused_until_s - self._now_s)

    # What a person can do.

    def pause_audio(self) -> None:
        self._paused_until_s = self._now_s + self.settings.audio_pause_s

    def acknowledge(self, alarm_id: str | None = None, by: str = "") -> bool:
        """Acknowledges one alarm, or all. False if there is no such alarm."""
        chosen = [e for e in self._episodes.values() if alarm_id in (None, e.id)]
        for episode in chosen:
            if not episode.acknowledged:
                episode.acknowledged, episode.acknowledged_by = True, by
                episode.needs_answer, episode.unanswered_s, episode.silent_s = False, 0, 0
                self._record(episode, "acknowledged")
            if episode.latched or episode.definition.notice:
                self._end(episode)
        return bool(chosen)

    def withdraw(self, conditions: Iterable[Condition], why: str) -> list[AlarmInForce]:
        """Clears alarms that a person has made irrelevant, as by standby, and returns them."""
        unwanted = set(conditions)
        withdrawn = [alarm for alarm in self.in_force() if alarm.condition in unwanted]
        for condition in sorted(unwanted):
            self._ended.pop(condition, None)
            if episode := self._episodes.get(condition):
                self._clear(episode, f"withdrawn ({why})")
        return withdrawn

    # What can happen to the stages, and to the daemon.

    def hold(self, stage: str) -> None:
        """The stage starts afresh, and needs time to find again what it had found."""
        for episode in self._episodes.values():
            if any(finding.stage == stage for finding in episode.findings.values()):
                episode.hold_s = _HOLD_S

    def lose_baseline(self, stage: str) -> None:
        for episode in self._episodes.values():
            episode.lose_baseline(lambda finding: finding.stage == stage)

    def keep_stages(self, stages: Collection[str]) -> None:
        """Withdraws what any other stage had found, since it has been switched off."""
        for episode in list(self._episodes.values()):
            kept = by_key(f for f in episode.findings.values() if f.stage in ("", *stages))
            if episode.findings and not kept:
                self._clear(episode, "withdrawn (its analysis was switched off)")
            episode.findings = kept

    def keep_channels(self, channels: Collection[str]) -> None:
        """What was found on a channel that has gone, each of these must now disprove."""
        for episode in self._episodes.values():
            if episode.definition.needs_baseline:
                episode.lose_baseline(lambda finding: finding.channel not in ("", *channels))
            elif episode.physiological:
                episode.findings = by_key(
                    replace(finding, channel=name)
                    for finding in episode.findings.values()
                    for name in ([finding.channel] if finding.channel in channels else channels)
                )

    def stored(self) -> tuple[StoredEpisode, ...]:
        return tuple(episode.stored() for episode in self._episodes.values())

    def inherit(self, stored: StoredEpisode, stopped_s: float | None) -> None:
        """Takes over, under its own id, an alarm that was in force when the last run ended."""
        episode = Episode.restored(stored)
        episode.lose_baseline(lambda finding: not finding.stage)
        if not (episode.physiological or episode.definition.notice):
            episode.findings = {}  # a fault that is still there is soon found again
        if other := self._episodes.get(episode.condition):
            other.findings = episode.findings | other.findings
            other.needs_answer |= episode.latches
            if other.id != episode.id:
                self.discard(stored.alarm, "continued as a new alarm")
            return
        episode.hold_s = _HOLD_S
        if stopped_s is None or stored.silent_s is None:
            episode.silent_s = self.settings.remind_s
        else:
            episode.silent_s += stopped_s
        if stopped_s is None and episode.physiological:
            episode.note = "kept from before a stop of unknown length"
        if episode.findings:
            episode.summary = self._summary(episode)
        self._episodes[episode.condition] = episode
        self._record(episode, "updated")

    def discard(self, alarm: AlarmInForce, why: str) -> None:
        """Closes the record of an alarm from the last run, without taking it over."""
        episode = Episode.restored(StoredEpisode.guess(alarm))
        episode.reword(why)
        self._record(episode, "cleared")

    def drop_notes(self) -> None:
        """The length of the last stop is known after all."""
        for episode in self._episodes.values():
            episode.note = ""

    # How an episode moves.

    def _review(self, condition: Condition, findings: dict[Key, Finding]) -> None:
        episode = self._episodes.get(condition)
        if episode is None or episode.latched:
            if findings:
                self._raise(condition, findings)
            return
        self.revision += findings.keys() != episode.findings.keys()
        episode.findings = findings
        if findings or episode.hold_s:
            self._follow(episode)
        elif episode.latches:
            episode.latched, episode.ended_s = True, 0
            episode.reword("no longer seen. Check the patient, then acknowledge")
            self._record(episode, "updated")
        else:
            episode.ended_s = 0
            self._end(episode)

    def _raise(self, condition: Condition, findings: dict[Key, Finding]) -> None:
        """Its priority starts from its severity: that it has happened before adds nothing."""
        latched = self._episodes.get(condition)
        last = self._ended.pop(condition, latched)
        returning = last if last and last.ended_s < self.settings.same_episode_s else None
        summary = Summary.of(condition, findings.values())
        alarm_id, since = (
            (returning.id, returning.since) if returning else (next(self._ids), self._now())
        )
        episode = Episode(alarm_id, condition, since, summary, summary.priority, findings, findings)
        episode.needs_answer = latched is not None
        if latched and returning:  # it never stopped sounding
            episode.priority = max(latched.priority, summary.priority, key=rank)
        elif latched:
            self._clear(latched, "has returned, as a new alarm")
        self._episodes[condition] = episode
        self._paused_until_s = 0
        self._record(episode, "updated" if latched and returning else "raised")

    def _follow(self, episode: Episode) -> None:
        old = episode.summary
        new = self._summary(episode) if episode.findings else old
        priority = self._priority(episode, new)
        changed = (priority, new.evidence, new.channels) != (
            episode.priority,
            old.evidence,
            old.channels,
        )
        other_side = episode.physiological and not set(new.evidence) <= set(old.evidence)
        worse = rank(priority) > rank(episode.priority) or episode.has_spread or other_side
        overdue = priority == "high" and episode.silent_s >= self.settings.remind_s
        sounds = worse or (episode.acknowledged and (overdue or episode.has_deepened))
        if sounds:
            episode.acknowledged, episode.acknowledged_by = False, ""
            self._paused_until_s = 0
        episode.summary, episode.priority = new, priority
        episode.note_announced()
        if changed or sounds:
            self._record(episode, "updated")

    def _summary(self, episode: Episode) -> Summary:
        return Summary.of(episode.condition, episode.findings.values(), episode.note)

    def _priority(self, episode: Episode, summary: Summary) -> Priority:
        """A priority falls only once somebody has seen it."""
        if episode.acknowledged:
            return summary.priority
        ignored = episode.unanswered_s >= self.settings.escalate_s
        if ignored and episode.physiological and episode.priority == "medium":
            return "high"
        return max(episode.priority, summary.priority, key=rank)

    def _end(self, episode: Episode) -> None:
        self._clear(episode, "ended")
        if episode.physiological:
            self._ended[episode.condition] = episode

    def _clear(self, episode: Episode, how: str) -> None:
        del self._episodes[episode.condition]
        episode.reword(how)
        self._record(episode, "cleared")

    def _record(self, episode: Episode, change: Change) -> None:
        episode.state = change
        self.revision += 1
        self._changes.append(episode.message())
