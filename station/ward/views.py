"""A bed as the page shows it, in parts that are sent only when they change."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from daemon.messages import AlarmInForce, Metrics
from daemon.messages.state import PRIORITIES, Priority
from station.ward import readings, spectrogram
from station.ward.bed import Bed
from station.ward.history import MAX_TEXT_CHARACTERS

Parts = dict[str, Any]

# The station's own alarms, about what a box cannot say for itself.
_OWN_TEXTS = {
    "lost": "Bed lost: no word from its box. Go to the patient; check power and network cable.",
    "offline": "Box stopped: it was shut down, and nothing is monitored. Check the patient.",
    "unknown": "Alarms unknown: the box's list cannot be read. Stay in earshot of the bed.",
    "contested": "Two boxes, one name: alarms may be the other patient's. Call the technician.",
}
_SIGNAL_BARS = 4


@dataclass(frozen=True, slots=True)
class ShownAlarm:
    id: str | None  # None for the station's own
    priority: Priority
    text: str
    since: datetime | None
    answered: bool
    sounding: bool
    latched: bool = False


def tile(bed: Bed, now_s: float) -> Parts:
    metrics = _metrics(bed, now_s)
    channels = metrics.channels.values() if metrics else ()
    return {
        f"tile/{bed.name}": {
            "bed": bed.name,
            "mode": bed.mode,
            "state": bed.presence.state(now_s),
            "alarms": _alarms(bed, now_s),
            "paused_s": math.ceil(bed.paused_s(now_s)),
            "suppression_ratio": readings.suppression_ratio(channels),
            "edge_hz": readings.edge_hz(channels),
            "qualities": [channel.quality for channel in channels],
            "signal_bars": round(bed.readings.good_share() * _SIGNAL_BARS) if metrics else 0,
        },
        f"trend/{bed.name}": metrics and _trend(bed),
    }


def detail(bed: Bed, now_s: float) -> Parts:
    metrics = _metrics(bed, now_s)
    channels = bed.readings.channels if metrics and bed.readings.tracing(now_s) else {}
    parts = {
        "numbers": metrics and _numbers(metrics),
        "trace": [{"name": n, "seconds": c.trace.values()} for n, c in channels.items()],
        "spectrogram": {
            "bins": spectrogram.BINS,
            "channels": [{"name": n, "image": c.spectrogram.image()} for n, c in channels.items()],
        },
        "evoked": bed.readings.evoked(now_s) if metrics else [],
        "impedance": bed.readings.impedance if metrics else None,
        "history": bed.history.episodes,
        "notes": bed.notes if bed.alive(now_s) else (),
    }
    return {f"{part}/{bed.name}": value for part, value in parts.items()}


def _metrics(bed: Bed, now_s: float) -> Metrics | None:
    return bed.readings.metrics(now_s) if bed.presence.state(now_s) == "online" else None


def _trend(bed: Bed) -> Parts:
    return {
        "suppression_ratio": bed.readings.suppression.values(),
        "edge_hz": bed.readings.edge_hz.values(),
    }


def _numbers(metrics: Metrics) -> Parts:
    channels = readings.first_channels(metrics.channels)
    return {
        "channels": [{"name": name, **channel.model_dump()} for name, channel in channels.items()],
        "oximetry": metrics.oximetry,
    }


def _alarms(bed: Bed, now_s: float) -> list[ShownAlarm]:
    """The station's own first, since they qualify the rest; then the most urgent first."""
    audible = not (bed.silenced or bed.paused_s(now_s))
    own = [
        ShownAlarm(None, "medium", _OWN_TEXTS[cause], since, bed.silenced, audible)
        for cause, since in _own_causes(bed, now_s).items()
    ]
    listed = [_shown(alarm, audible) for alarm in bed.alarms]
    return own + sorted(listed, key=lambda alarm: -PRIORITIES.index(alarm.priority))


def _own_causes(bed: Bed, now_s: float) -> dict[str, datetime | None]:
    if bed.gone(now_s):
        return {bed.presence.state(now_s): bed.presence.heard_at}
    holds = {"contested": bed.presence.contested(now_s), "unknown": bed.alarms_unknown(now_s)}
    return {cause: None for cause in holds if holds[cause]}


def _shown(alarm: AlarmInForce, audible: bool) -> ShownAlarm:
    return ShownAlarm(
        id=alarm.id,
        priority=alarm.priority,
        text=alarm.text[:MAX_TEXT_CHARACTERS],
        since=alarm.since,
        answered=alarm.acknowledged,
        sounding=audible and not alarm.acknowledged,
        latched=alarm.latched,
    )
