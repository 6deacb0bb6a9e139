"""What a stage is given, and where it puts what it makes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from daemon.alarms.table import Finding
from daemon.messages import Envelope, Oximetry
from daemon.messages.envelope import Header
from dsp.window import Eeg


@dataclass(slots=True)
class Results:
    """Everything made of one window. A stage may read what earlier stages put here."""

    header: Callable[[], Header]  # call once for each message
    channels: list[dict[str, Any]]  # fields of ChannelMetrics; rounded, and NaN made null, later
    readings: Sequence[Oximetry] = ()  # those that arrived during this window
    link_problem: str | None = None  # why no samples are coming, where the source knows
    oximetry: dict[str, float | None] = field(default_factory=dict)  # fields of OximetryMetrics
    messages: list[Envelope] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # for `status`: what is not measured, and why
    details: list[object] = field(default_factory=list)  # typed DSP results, for reports


class Stage(ABC):
    """Sees every window in order, gaps included. A new patient gets new stages."""

    @abstractmethod
    def update(self, eeg: Eeg, results: Results) -> None: ...

    def finish(self, results: Results) -> None:  # noqa: B027  (most stages hold nothing back)
        """Called once when the stream ends."""
