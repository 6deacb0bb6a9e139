"""Turns what beds publish into lines for a terminal."""

from collections.abc import Iterator
from dataclasses import dataclass

from cortexd.cli.text import alarm_line
from daemon.console.printing import clock, printable
from daemon.messages import Alarm, Alarms, Envelope, Metrics, Status
from daemon.messages.measurements import ChannelMetrics

LEAVES = ("status", "alarms", "events", "metrics")

_QUIET_S = 15
_NUMBERS_S = 10
_MOST_BEDS = 1000


@dataclass(slots=True)
class _Bed:
    heard_s: float
    state: str = ""
    numbers_shown_s: float = -_NUMBERS_S


class Ward:
    """Is given the time, on any steady clock."""

    def __init__(self) -> None:
        self._beds: dict[str, _Bed] = {}

    def hear(self, message: Envelope, retained: bool, now_s: float) -> list[str]:
        if len(self._beds) >= _MOST_BEDS and message.bed not in self._beds:
            return []
        bed = self._beds.setdefault(message.bed, _Bed(now_s))
        if not retained:
            bed.heard_s = now_s
        news = _news(bed, message, retained, now_s)
        return [f"{message.bed:<10} {clock(message.t):>8}  {text}" for text in news]

    def silences(self, now_s: float) -> list[str]:
        """A line for each bed that has just been quiet for too long."""
        lines = []
        for name, bed in self._beds.items():
            if now_s - bed.heard_s >= _QUIET_S and bed.state not in ("lost", "offline"):
                bed.state = "lost"
                lines.append(f"{name:<19}  LOST: nothing heard for {_QUIET_S} s")
        return lines


def _news(bed: _Bed, message: Envelope, retained: bool, now_s: float) -> Iterator[str]:
    match message:
        case Status() if message.state != bed.state:
            bed.state = message.state
            mode = "" if message.mode == "live" else f" ({message.mode})"
            yield "LOST" if message.state == "lost" else f"{message.state}{mode}"
        case Alarm():
            yield f"ALARM {alarm_line(message)}"
        case Alarms() if retained:  # otherwise the events tell the same story
            yield from (f"ALARM {alarm_line(alarm, 'in force')}" for alarm in message.alarms)
        case Metrics() if now_s - bed.numbers_shown_s >= _NUMBERS_S:
            bed.numbers_shown_s = now_s
            numbers = [_numbers(*channel) for channel in message.channels.items()]
            if message.asymmetry is not None:
                numbers.append(f"asymmetry {message.asymmetry:.2f}")
            yield " | ".join(numbers)


def _numbers(name: str, metrics: ChannelMetrics) -> str:
    ratio = "--" if metrics.suppression_ratio is None else f"{metrics.suppression_ratio:.0f} %"
    edge = "--" if metrics.sef95_hz is None else f"{metrics.sef95_hz:.1f} Hz"
    depth = "--" if metrics.depth_index is None else f"{metrics.depth_index:.0f}"
    depth += " (muscle)" if metrics.depth_index_muscle else ""
    return printable(f"{name} {metrics.quality}, suppression {ratio}, edge {edge}, depth {depth}")
