"""What a replay found, for a person to read."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from cortexd.cli.text import alarm_line
from daemon.console.printing import clock, printable
from daemon.messages import Alarm, Envelope, Evoked, Metrics, Status, Suppression
from daemon.messages.measurements import ChannelMetrics
from daemon.pipeline.watching import WatchingTotals
from hal import StreamInfo

_AVERAGED = {"median_hz": "median frequency", "sef95_hz": "95 % spectral edge"}


def heading(path: Path, info: StreamInfo) -> str:
    length = f", {clock(info.duration_s)}" if info.duration_s else ""
    clicks = ", with click marks" if info.marks_clicks else ""
    signal = f"{', '.join(info.names)} at {info.rate_hz:g} Hz in {info.unit}"
    return printable(f"{path.name}: {signal}{length}{clicks}")


class _Channel:
    def __init__(self) -> None:
        self.periods, self.suppressed_s = 0, 0.0
        self.evoked: Evoked | None = None
        self._qualities: Counter[str] = Counter()
        self._worst: tuple[float, float] | None = None  # the ratio, and when
        self._sums = dict.fromkeys(_AVERAGED, 0.0)
        self._counts: Counter[str] = Counter()
        self._depths: Counter[int] = Counter()
        self._muscle_s = 0

    def add(self, metrics: ChannelMetrics, t: float) -> None:
        self._qualities[metrics.quality] += 1
        ratio = metrics.suppression_ratio
        if ratio is not None and (self._worst is None or ratio > self._worst[0]):
            self._worst = ratio, t
        if metrics.depth_index is not None:
            self._depths[round(metrics.depth_index)] += 1
            self._muscle_s += bool(metrics.depth_index_muscle)
        for name in _AVERAGED:
            if (value := getattr(metrics, name)) is not None:
                self._sums[name] += value
                self._counts[name] += 1

    def lines(self) -> dict[str, str]:
        seconds = self._qualities.total()
        shares = (f"{name} {100 * n / seconds:.3g} %" for name, n in self._qualities.most_common())
        lines = {"signal": ", ".join(shares), "suppression": self._suppression()}
        lines["depth index"] = self._depth()
        for name, count in self._counts.items():
            lines[_AVERAGED[name]] = f"{self._sums[name] / count:.1f} Hz on average"
        if self.evoked:
            lines["last evoked"] = _response(self.evoked)
        return lines

    def _depth(self) -> str:
        if not self._depths:
            return "not measured"
        percent = round(100 * self._muscle_s / self._depths.total())
        muscle = f"; muscle may have raised it {percent} % of the time" if percent else ""
        return "typically {}, mostly {} to {}".format(*_typical(self._depths)) + muscle

    def _suppression(self) -> str:
        if self._worst is None:
            return "not measured: too little valid signal"
        if not self.periods:
            return "none"
        ratio, t = self._worst
        periods = (
            f"{self.periods} period{'s' * (self.periods > 1)}, {self.suppressed_s:.0f} s in all"
        )
        return f"{periods}; highest ratio {ratio:.0f} % at {clock(t)}"


def _typical(counts: Counter[int]) -> list[int]:
    """The median, and the 5th and 95th centiles."""
    values, weights = zip(*counts.items(), strict=True)
    centiles = np.percentile(values, [50, 5, 95], weights=weights, method="inverted_cdf")
    return [int(centile) for centile in centiles]


def _response(evoked: Evoked) -> str:
    if not evoked.response_present:
        return "no response found"
    wave_v = f", wave V at {evoked.wave_v_ms:.1f} ms" if evoked.wave_v_ms else ""
    return f"response present{wave_v}"


class Summary:
    def __init__(self, names: Iterable[str]) -> None:
        self._channels = {name: _Channel() for name in names}
        self._alarms: list[Alarm] = []
        self._notes: tuple[str, ...] = ()
        self._asymmetries: Counter[int] = Counter()  # in hundredths
        self._watching = WatchingTotals()

    def add(self, messages: Iterable[Envelope]) -> None:
        for message in messages:
            match message:
                case Metrics():
                    for name, metrics in message.channels.items():
                        self._channels[name].add(metrics, message.t)
                    if message.asymmetry is not None:
                        self._asymmetries[round(100 * message.asymmetry)] += 1
                case Suppression():
                    self._channels[message.channel].periods += 1
                    self._channels[message.channel].suppressed_s += message.end - message.start
                case Evoked():
                    self._channels[message.channel].evoked = message
                case Alarm():
                    self._alarms.append(message)
                case Status():
                    self._notes = message.notes
                    self._watching.add(message)

    def __str__(self) -> str:
        sections = {
            printable(name): [f"{label:<19} {text}" for label, text in channel.lines().items()]
            for name, channel in self._channels.items()
        }
        if self._asymmetries:
            middle, low, high = (each / 100 for each in _typical(self._asymmetries))
            typical = f"typically {middle:.2f}, mostly {low:.2f} to {high:.2f}"
            sections["Both sides"] = [f"{'asymmetry':<19} {typical}"]
        if shares := self._watching.shares():
            sections["Evidence of hypoxia"] = [
                f"{kind:<19} {text}" for kind, text in shares.items()
            ]
        # An alarm that returns soon is raised again under its old id.
        raised = Counter({alarm.id: alarm.condition for alarm in self._alarms}.values())
        counts = ", ".join(f"{count} {name}" for name, count in raised.most_common())
        timeline = [f"{clock(alarm.t)}  {alarm_line(alarm)}" for alarm in self._alarms]
        sections[f"Alarms: {counts or 'none'}"] = timeline
        if self._notes:
            sections["Notes"] = [printable(note) for note in self._notes]
        return "\n".join("\n  ".join([f"\n{title}", *lines]) for title, lines in sections.items())
