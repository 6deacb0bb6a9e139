"""Turns alarm changes into annotations, and says what they make a recording worth."""

from collections import deque
from collections.abc import Sequence

from daemon.messages import AlarmInForce
from daemon.recorder.shelf import Worth

_MOST_WAITING = 64


class AlarmLog:
    """Changes wait here until a window is recorded, so a dropped window loses none."""

    def __init__(self) -> None:
        self._in_force: dict[str, AlarmInForce] = {}
        self._waiting: deque[AlarmInForce] = deque(maxlen=_MOST_WAITING)

    def add(self, changes: Sequence[AlarmInForce]) -> None:
        self._waiting.extend(changes)

    def forget_patient(self) -> None:
        """Standby and a new patient withdraw the alarms while nothing is being recorded."""
        self._in_force.clear()

    def take(self) -> tuple[tuple[str, ...], tuple[str, ...], Worth]:
        """The new changes, the alarms in force before them, and the worth of this moment."""
        changes = tuple(_describe(alarm, alarm.state) for alarm in self._waiting)
        standing = tuple(_describe(alarm, "in force") for alarm in self._in_force.values())
        worth = Worth.PLAIN
        while self._waiting:
            alarm = self._waiting.popleft()
            self._in_force[alarm.condition] = alarm
            if alarm.state == "raised":
                worth = max(worth, Worth.FAULT if alarm.kind == "technical" else Worth.ALARM)
            elif alarm.state == "cleared":
                del self._in_force[alarm.condition]
        # A technical or latched alarm may stand for days, over signal of no interest.
        if any(a.kind == "physiological" and not a.latched for a in self._in_force.values()):
            worth = Worth.ALARM
        return changes, standing, worth


def _describe(alarm: AlarmInForce, state: str) -> str:
    return f"{alarm.condition} {state} ({', '.join([alarm.priority, *alarm.evidence])})"
