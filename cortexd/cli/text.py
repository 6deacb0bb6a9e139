"""Formats for the terminal."""

from daemon.console.printing import printable
from daemon.messages import AlarmInForce


def alarm_line(alarm: AlarmInForce, state: str = "") -> str:
    state = state or alarm.state
    return f"{state:<12} {alarm.priority:<6} {alarm.condition:<17} {printable(alarm.text)}"
