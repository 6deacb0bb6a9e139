"""Where each message travels under `cortexd/<bed>/`, and how a reader parses it."""

from dataclasses import dataclass

from daemon.messages.envelope import Envelope
from daemon.messages.evoked import Evoked
from daemon.messages.inbound import Command, Confirmation, Inbound, Oximetry
from daemon.messages.measurements import Impedance, Metrics, Suppression, Trace
from daemon.messages.state import Alarm, Alarms, Reply, Status

MAX_MESSAGE_BYTES = 65_536


@dataclass(frozen=True, slots=True)
class Route:
    leaf: str
    qos: int = 0
    retain: bool = False

    def topic(self, bed: str) -> str:
        return f"cortexd/{bed}/{self.leaf}"


OUTBOUND: dict[type[Envelope], Route] = {
    Status: Route("status", qos=1, retain=True),
    Alarms: Route("alarms", qos=1, retain=True),
    Alarm: Route("events", qos=1),
    Reply: Route("reply", qos=1),
    Metrics: Route("metrics"),
    Suppression: Route("suppression"),
    Evoked: Route("evoked"),
    Impedance: Route("impedance"),
    Trace: Route("trace"),
}

INBOUND: dict[type[Inbound], Route] = {
    Command: Route("command", qos=1),
    Oximetry: Route("input/oximetry"),
    Confirmation: Route("input/station"),
}

_MODEL_AT = {route.leaf: model for model, route in OUTBOUND.items()}


def parse(topic: str, payload: bytes) -> Envelope:
    """The message that a bed published. Raises ValueError for anything else."""
    if len(payload) > MAX_MESSAGE_BYTES:
        raise ValueError(f"{len(payload)} bytes is over the limit of {MAX_MESSAGE_BYTES}")
    model = _MODEL_AT.get(topic.rpartition("/")[2])
    if model is None:
        raise ValueError("beds publish nothing on this topic")
    message = model.model_validate_json(payload)
    if topic != OUTBOUND[model].topic(message.bed):
        raise ValueError(f"a message from bed {message.bed} is on another bed's topic")
    return message
