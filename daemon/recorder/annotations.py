"""Turns alarm changes into annotations, and says how much a recording matters."""

from collections import deque
from collections.abc import Sequence

from daemon.messages import AlarmInForce
from daemon.recorder.retention import Importance

_MOST_WAITING = 64


class Annotations:
    """Changes wait here until a window is recorded, so a dropped window loses none."""

    def __init__(self) -> None:
        self._in_force: dict[str, AlarmInForce] = {}
        self._waiting: deque[AlarmInForce] = deque(maxlen=_MOST_WAITING)

    def add(self, changes: Sequence[AlarmInForce]) -> None:
        self._waiting.extend(changes)

    def forget_patient(self) -> None:
        """Standby and a new patient withdraw the alarms while nothing is being recorded."""
        self._in_force.clear()

    def take(self) -> tuple[tuple[str, ...], tuple[str, ...], Importance]:
        """The new changes, the alarms in force before them, and the importance of this moment."""
        changes = tuple(_describe(alarm, alarm.state) for alarm in self._waiting)
        standing = tuple(_describe(alarm, "in force") for alarm in self._in_force.values())
        importance = Importance.PLAIN
        while self._waiting:
            alarm = self._waiting.popleft()
            self._in_force[alarm.condition] = alarm
            if alarm.state == "raised":
                importance = max(
                    importance, Importance.FAULT if alarm.kind == "technical" else Importance.ALARM
                )
            elif alarm.state == "cleared":
                del self._in_force[alarm.condition]
        # A technical or latched alarm may stand for days, over signal of no interest.
        if any(a.kind == "physiological" and not a.latched for a in self._in_force.values()):
            importance = Importance.ALARM
        return changes, standing, importance


def _describe(alarm: AlarmInForce, state: str) -> str:
    return f"{alarm.condition} {state} ({', '.join([alarm.priority, *alarm.evidence])})"
