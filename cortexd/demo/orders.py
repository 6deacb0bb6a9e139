"""Gives the demo's beds some marks and limits, by the commands that a station would send."""

import uuid
from contextlib import closing
from datetime import UTC, datetime
from typing import Any

from cortexd.demo.servers import HOST
from daemon.messages import INBOUND, Command
from daemon.mqtt.addresses import Address
from daemon.mqtt.session import Session
from daemon.mqtt.settings import MqttSettings

_SEND_S = 10
_ORDERS: list[tuple[str, dict[str, Any]]] = [
    ("theatre-2", {"action": "mark", "text": "Propofol bolus"}),
    ("theatre-1", {"action": "mark", "text": "Incision"}),
    ("theatre-1", {"action": "set_limits", "limits": {"suppression_above_percent": 5}}),
]


def send_orders(port: int) -> None:
    # A box connects as cortexd-BED, and a second client of that name would take its place.
    with closing(Session(MqttSettings(HOST, port), "demo-orders", lambda *_: None)) as session:
        session.open(Address(HOST, port), {})
        route = INBOUND[Command]
        for bed, fields in _ORDERS:
            command = Command(id=uuid.uuid4().hex, time=datetime.now(UTC), by="the demo", **fields)
            payload = command.model_dump_json(exclude_unset=True).encode()
            session.publish(route.topic(bed), payload, route.qos, False).wait_for_publish(_SEND_S)
