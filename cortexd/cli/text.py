"""Formats for the terminal."""

from daemon.console.printing import printable
from daemon.messages import AlarmInForce


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def alarm_line(alarm: AlarmInForce, state: str = "") -> str:
    state = state or alarm.state
    return f"{state:<12} {alarm.priority:<6} {alarm.condition:<17} {printable(alarm.text)}"
