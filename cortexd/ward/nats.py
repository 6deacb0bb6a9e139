"""A ward with more than one broker: a config for each node of a NATS cluster, and its accounts."""

import json
from pathlib import Path
from typing import Any

from cortexd.ward import layout
from daemon.messages import INBOUND, OUTBOUND, Command, Confirmation, Status
from daemon.mqtt.addresses import Address

PROGRAM = "nats-server"
# As a node dies, NATS 2.9 can drop an event for one subscriber. By this time it has settled.
REPEAT_EVENTS_AFTER_S = 20
NO_ACCOUNTS = b'{"authorization": {"users": []}}'

_MOST_REPLICAS = 5
_QOS_1_DELIVERY = "$MQTT.sub.>"  # subjects of the server's own, on which it delivers


def config_path(number: int) -> Path:
    return layout.BROKER / f"nats-{number}.conf"


def config(root: Path, nodes: list[Address], number: int, bind: str) -> str:
    """For the node of this number, counted from 1. Nodes talk on the port after their MQTT port."""

    def path(within: Path) -> str:
        return json.dumps(str(root / within), ensure_ascii=False)

    port = nodes[number - 1].port
    routes = [f"nats://{Address(node.host, node.port + 1)}" for node in nodes]
    return f"""\
# Node {number} of the ward's cluster, for {nodes[number - 1].host}.
# The paths are absolute: keep the folder at the same place on each node, or correct them.

server_name: node-{number}
include "{layout.NATS_ACCOUNTS.name}"

# No client speaks the NATS protocol, but its listener cannot be turned off.
listen: "127.0.0.1:-1"

# Retained messages, and the alarm events that a station has yet to receive, are on every node.
jetstream {{
  store_dir: {path(layout.BROKER / f"nats-{number}")}
}}

cluster {{
  name: ward
  listen: "{Address(bind, port + 1)}"
  routes: {json.dumps(routes[: number - 1] + routes[number:])}
  no_advertise: true
  # Only a holder of the broker's key can join.
  tls {{
    cert_file: {path(layout.BROKER_CERTIFICATE)}
    key_file: {path(layout.BROKER_KEY)}
    ca_file: {path(layout.BROKER / layout.TRUSTED)}
  }}
}}

mqtt {{
  listen: "{Address(bind, port)}"
  # Left to itself, the server counts its routes, and keeps too few copies to survive a failure.
  stream_replicas: {min(len(nodes), _MOST_REPLICAS)}
  # With the readers' places on disk, a node that came back made NATS 2.9 skip more events.
  consumer_memory_storage: true
  # An event that was on its way through a node that died is sent again after this.
  ack_wait: "5s"
  tls {{
    cert_file: {path(layout.BROKER_CERTIFICATE)}
    key_file: {path(layout.BROKER_KEY)}
  }}
}}
"""


def with_account(content: bytes, name: str, password: str | None) -> bytes:
    """The accounts file, which is JSON, with this account set or, with no password, removed."""
    document = json.loads(content)
    try:
        users = [user for user in document["authorization"]["users"] if user["user"] != name]
    except (KeyError, TypeError):
        raise ValueError("has no list of users under authorization") from None
    if password:
        account = {"user": name, "password": password, "allowed_connection_types": ["MQTT"]}
        users.append(account | {"permissions": _permissions(name)})
    document["authorization"]["users"] = users
    return json.dumps(document, indent=2).encode() + b"\n"


def _permissions(name: str) -> dict[str, Any]:
    """The same rights as in Mosquitto's access list."""
    writes, reads = [], ["cortexd", "cortexd/>"]  # MQTT's `cortexd/#` is both
    if name == layout.STATION.name:
        writes = [INBOUND[model].topic("*") for model in (Command, Confirmation)]
    elif name != layout.VIEWER.name:
        writes = [route.topic(name) for route in OUTBOUND.values()]
        reads = [route.topic(name) for route in (*INBOUND.values(), OUTBOUND[Status])]
    return {
        # An empty list would allow everything.
        "publish": {"allow": _subjects(writes)} if writes else {"deny": [">"]},
        "subscribe": {"allow": [*_subjects(reads), _QOS_1_DELIVERY]},
    }


def _subjects(topics: list[str]) -> list[str]:
    return [topic.replace("/", ".") for topic in topics]
