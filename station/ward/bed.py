"""All that the station holds for one bed, and how each message changes it."""

from dataclasses import dataclass
from datetime import datetime

from daemon.messages import (
    Alarm,
    AlarmInForce,
    Alarms,
    Envelope,
    Evoked,
    Impedance,
    Metrics,
    Reply,
    Status,
    Trace,
)
from daemon.messages.envelope import Mode
from station.ward.history import Episode, History
from station.ward.presence import ALIVE, GONE, Presence, State
from station.ward.readings import Readings

_LIST_DUE_S = 10
_LONGEST_PAUSE_S = 300


@dataclass(frozen=True, slots=True)
class Record:
    """What outlives a restart of the station."""

    name: str
    mode: Mode
    state: State = "waiting"
    boot: str | None = None
    heard_at: datetime | None = None
    listed: Alarms | None = None
    episodes: tuple[Episode, ...] = ()
    silenced: bool = False
    removed: bool = False


class Bed:
    def __init__(self, record: Record, now_s: float) -> None:
        self.name = record.name
        self.mode = record.mode
        self.presence = Presence(now_s, record.state)
        self.presence.boot, self.presence.heard_at = record.boot, record.heard_at
        self.history = History(record.episodes)
        self.readings = Readings()
        self.notes: tuple[str, ...] = ()
        # Somebody has seen that it is gone. A box that is gone cannot acknowledge anything itself.
        self.silenced = record.silenced
        # A removed bed is only hidden, or the broker's retained messages would bring it back.
        self.removed = record.removed
        self._listed = record.listed
        self._list_unreadable = False
        self._paused_until_s = now_s

    @property
    def alarms(self) -> list[AlarmInForce]:
        return self._listed.alarms if self._listed else []

    def alive(self, now_s: float) -> bool:
        return self.presence.state(now_s) in ALIVE

    def gone(self, now_s: float) -> bool:
        return self.presence.state(now_s) in GONE

    def paused_s(self, now_s: float) -> float:
        return max(0, self._paused_until_s - now_s) if self.alive(now_s) else 0

    def alarms_unknown(self, now_s: float) -> bool:
        """Whether the running box may hold alarms that `alarms` does not."""
        current = self._listed is not None and self._listed.boot == self.presence.boot
        overdue = not current and now_s - self.presence.booted_s > _LIST_DUE_S
        return self.alive(now_s) and (overdue or self._list_unreadable)

    def record(self, now_s: float) -> Record:
        return Record(
            name=self.name,
            mode=self.mode,
            state=self.presence.state(now_s),
            boot=self.presence.boot,
            heard_at=self.presence.heard_at if self.gone(now_s) else None,
            listed=self._listed,
            episodes=self.history.episodes,
            silenced=self.silenced,
            removed=self.removed,
        )

    def hear(self, message: Envelope, retained: bool, now_s: float) -> None:
        match message:
            case Status():
                self._hear_status(message, retained, now_s)
            case Alarms():
                self._hear_list(message, now_s)
            case Alarm():
                self.history.hear_event(message)
            case _ if not retained:
                self._hear_news(message, now_s)
        if self.alive(now_s):
            self._call_attention()

    def miss_list(self) -> None:
        self._list_unreadable = True

    def _hear_status(self, status: Status, retained: bool, now_s: float) -> None:
        state, boot = self.presence.state(now_s), self.presence.boot
        self.presence.hear(status, retained, now_s)
        if self.presence.boot != status.boot:
            return
        self.mode, self.notes = status.mode, status.notes
        if status.boot != boot:
            self._call_attention()
        if status.boot != boot and boot is not None:
            self.readings = Readings()
        if (state, status.state) == ("standby", "offline") and not self.alarms:
            self.silenced = True  # switched off with no patient on it
        if not retained:
            self._paused_until_s = now_s + min(status.audio_paused_s, _LONGEST_PAUSE_S)

    def _hear_list(self, message: Alarms, now_s: float) -> None:
        old = self._listed
        if old and old.boot == message.boot and message.seq < old.seq:
            return
        if _unanswered(message.alarms) - _unanswered(self.alarms):
            self._paused_until_s = now_s  # a new alarm sounds through a pause
            self._call_attention()
        self._listed, self._list_unreadable = message, False
        self.history.hear_list(message)

    def _hear_news(self, message: Envelope, now_s: float) -> None:
        match message:
            case Metrics():
                self.presence.prove(now_s)
                self.readings.hear_metrics(message, now_s)
            case Trace():
                self.readings.hear_trace(message, now_s)
            case Evoked():
                self.readings.hear_evoked(message, now_s)
            case Impedance():
                self.readings.impedance = message
            case Reply(action="new_patient", accepted=True):
                in_force = {alarm.id for alarm in self.alarms}
                self.history = History(e for e in self.history.episodes if e.id in in_force)
                self.readings = Readings()

    def _call_attention(self) -> None:
        self.silenced = self.removed = False


def _unanswered(alarms: list[AlarmInForce]) -> set[tuple[str, ...]]:
    return {(a.id, a.priority, *a.evidence) for a in alarms if not a.acknowledged}
