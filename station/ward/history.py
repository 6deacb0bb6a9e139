"""A bed's recent alarms, one entry for each episode however its messages arrive."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime

from daemon.messages import Alarm, AlarmInForce, Alarms
from daemon.messages.state import PRIORITIES, Priority

MAX_EPISODES = 100
MAX_TEXT_CHARACTERS = 600


@dataclass(frozen=True, slots=True)
class Episode:
    """Times are by the box's clock."""

    id: str
    priority: Priority  # the highest that it reached
    text: str  # as it read then
    since: datetime
    acknowledged_at: datetime | None = None
    ended_at: datetime | None = None


class History:
    """A repeated message changes nothing, and a late one only fills in what was missing."""

    def __init__(self, episodes: Iterable[Episode] = ()) -> None:
        self.episodes = tuple(episodes)  # the newest first

    def hear_event(self, event: Alarm) -> None:
        episode = self._merged(event)
        if event.state == "acknowledged":
            episode = replace(episode, acknowledged_at=episode.acknowledged_at or event.time)
        elif event.state == "cleared":
            episode = replace(episode, ended_at=event.time)
        self._keep([episode])

    def hear_list(self, message: Alarms) -> None:
        """Adds the alarms whose events were sent while the station was not listening."""
        self._keep([self._merged(alarm) for alarm in message.alarms[:MAX_EPISODES]])

    def _merged(self, alarm: AlarmInForce) -> Episode:
        known = next((episode for episode in self.episodes if episode.id == alarm.id), None)
        text = alarm.text[:MAX_TEXT_CHARACTERS]
        if known is None:
            return Episode(alarm.id, alarm.priority, text, alarm.since)
        rise = PRIORITIES.index(alarm.priority) - PRIORITIES.index(known.priority)
        if rise > 0 or (rise == 0 and alarm.state == "raised"):
            return replace(known, priority=alarm.priority, text=text)
        return known

    def _keep(self, changed: Iterable[Episode]) -> None:
        by_id = {episode.id: episode for episode in (*self.episodes, *changed)}
        newest_first = sorted(by_id.values(), key=lambda episode: episode.since, reverse=True)
        self.episodes = tuple(newest_first[:MAX_EPISODES])
