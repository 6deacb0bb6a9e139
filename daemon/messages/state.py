"""Messages about the bed's state and its alarms."""

from typing import Literal

from pydantic import AwareDatetime

from daemon.messages.envelope import Envelope, Model, Name

Kind = Literal["physiological", "technical"]
Priority = Literal["low", "medium", "high"]
Change = Literal["raised", "updated", "acknowledged", "cleared"]

PRIORITIES: tuple[Priority, ...] = ("low", "medium", "high")


class Status(Envelope):
    """The bed's heartbeat, every 5 s. A will's `t`, `seq` and `time` date from its connection."""

    type: Literal["status"] = "status"
    state: Literal["online", "standby", "offline", "lost"]
    version: str = ""
    """The release of cortexd."""
    audio_paused_s: float = 0
    """How much of an audio pause is left."""
    notes: tuple[str, ...] = ()
    """What the box is not measuring, and why."""


class AlarmInForce(Model):
    id: Name
    """One for the whole episode, across restarts too."""
    condition: Name
    """A name from the alarm table, such as `burst_suppression`."""
    kind: Kind
    priority: Priority
    state: Change
    """The latest change."""
    text: str
    """What was seen and what to check, for a nurse."""
    evidence: list[str]
    """The kinds of evidence, or the parts at fault, where an alarm can have several."""
    channels: list[str]
    """Those that show it."""
    since: AwareDatetime
    """When it was raised."""
    acknowledged: bool
    latched: bool
    """The condition has ended, and the alarm waits to be acknowledged."""


class Alarm(AlarmInForce, Envelope):
    """One change to one alarm."""

    type: Literal["alarm"] = "alarm"


class Alarms(Envelope):
    """Every alarm now in force, the most urgent first."""

    type: Literal["alarms"] = "alarms"
    alarms: list[AlarmInForce]


class Reply(Envelope):
    """The box's answer to a command."""

    type: Literal["reply"] = "reply"
    id: Name
    """The command's id."""
    action: str
    accepted: bool
    text: str
    """What was done, or why not, for a nurse."""
