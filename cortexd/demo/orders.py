"""Gives the demo's beds some marks and limits, by the commands that a station would send."""

import uuid
from datetime import UTC, datetime
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from cortexd.demo.broker import HOST
from daemon.messages import INBOUND, Command

_SEND_S = 10
_ORDERS: list[tuple[str, dict[str, Any]]] = [
    ("theatre-2", {"action": "mark", "text": "Propofol bolus"}),
    ("theatre-1", {"action": "mark", "text": "Incision"}),
    ("theatre-1", {"action": "set_limits", "limits": {"suppression_above_percent": 5}}),
]


def send_orders(port: int) -> None:
    # A box connects as cortexd-BED, and a second client of that name would take its place.
    route, client = INBOUND[Command], Client(CallbackAPIVersion.VERSION2, "demo-orders")
    client.connect(HOST, port)
    client.loop_start()
    for bed, fields in _ORDERS:
        command = Command(id=uuid.uuid4().hex, time=datetime.now(UTC), by="the demo", **fields)
        payload = command.model_dump_json(exclude_unset=True)
        client.publish(route.topic(bed), payload, route.qos).wait_for_publish(_SEND_S)
    client.disconnect()
    client.loop_stop()
