"""The MQTT contract as typed models. This is all that a station needs of the daemon."""

from daemon.messages.envelope import Envelope
from daemon.messages.evoked import Evoked
from daemon.messages.inbound import Command, Confirmation, Oximetry
from daemon.messages.measurements import Impedance, Metrics, Suppression, Trace
from daemon.messages.state import Alarm, AlarmInForce, Alarms, Reply, Status
from daemon.messages.topics import INBOUND, OUTBOUND, parse

__all__ = [
    "INBOUND",
    "OUTBOUND",
    "Alarm",
    "AlarmInForce",
    "Alarms",
    "Command",
    "Confirmation",
    "Envelope",
    "Evoked",
    "Impedance",
    "Metrics",
    "Oximetry",
    "Reply",
    "Status",
    "Suppression",
    "Trace",
    "parse",
]
