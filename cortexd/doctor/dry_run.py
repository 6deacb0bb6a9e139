"""Asks the broker whether an account may publish on a topic, without publishing on it.

MQTT 5 answers the first step of a QoS 2 publication with a reason code, and Mosquitto passes the
message on only at the second step, which is never sent. paho always sends it, so the two packets
that this takes are built here.
"""

import socket
from collections.abc import Iterable
from contextlib import suppress
from io import BufferedIOBase

from daemon.mqtt.addresses import Address
from daemon.mqtt.credentials import password_of, tls_context
from daemon.mqtt.settings import MqttSettings
from daemon.mqtt.subscription import PROBE

_CONNECT, _CONNACK, _PUBLISH_QOS_2, _PUBREC, _DISCONNECT = 0x10, 0x20, 0x34, 0x50, 0xE0
_CLEAN_START, _HAS_PASSWORD, _HAS_USERNAME = 0x02, 0x40, 0x80
_NO_PROPERTIES = b"\0"
_NOT_AUTHORISED, _FIRST_FAILURE = 0x87, 0x80
_WAIT_S = 5
_MAX_ANSWER_BYTES = 4096


def writable(
    settings: MqttSettings, node: Address, client_id: str, topics: Iterable[str]
) -> set[str] | None:
    """Those of up to 20 topics that the account may write, or None if the broker will not say."""
    try:
        with _open(settings, node) as sock, sock.makefile("rwb") as stream:
            connect = _connect(settings, client_id)
            if _ask(stream, _CONNECT, connect, _CONNACK)[1:2] != b"\0":
                return None
            allowed = {topic for n, topic in enumerate(topics, 1) if _offer(stream, n, topic)}
            with suppress(OSError):
                sock.sendall(bytes([_DISCONNECT, 0]))
            return allowed
    except (OSError, ValueError):
        return None


def _open(settings: MqttSettings, node: Address) -> socket.socket:
    sock = socket.create_connection(node, _WAIT_S)
    if settings.uses_tls:
        return tls_context(settings).wrap_socket(sock, server_hostname=node.host)
    return sock


def _connect(settings: MqttSettings, client_id: str) -> bytes:
    username, password = settings.username, password_of(settings)
    flags = _CLEAN_START | _HAS_USERNAME * bool(username) | _HAS_PASSWORD * bool(password)
    header = _text("MQTT") + bytes([5, flags]) + (2 * _WAIT_S).to_bytes(2) + _NO_PROPERTIES
    return header + b"".join(_text(text) for text in (client_id, username, password) if text)


def _offer(stream: BufferedIOBase, packet_id: int, topic: str) -> bool:
    publish = _text(topic) + packet_id.to_bytes(2) + _NO_PROPERTIES + PROBE
    reason = int.from_bytes(_ask(stream, _PUBLISH_QOS_2, publish, _PUBREC)[2:3])  # none is success
    if reason >= _FIRST_FAILURE and reason != _NOT_AUTHORISED:
        raise ValueError("refused for another reason than the account's rights")
    return reason != _NOT_AUTHORISED


def _ask(stream: BufferedIOBase, kind: int, body: bytes, answer: int) -> bytes:
    """Sends one packet, and returns the body of the next. ValueError if that is not the answer."""
    stream.write(bytes([kind]) + _length(len(body)) + body)
    stream.flush()
    first, length = stream.read(2)
    if length & 0x80:
        length = (length & 0x7F) | int.from_bytes(stream.read(1)) << 7
    if first != answer or length > _MAX_ANSWER_BYTES:
        raise ValueError("not the answer that was due")
    return stream.read(length)


def _length(count: int) -> bytes:
    """Seven bits to a byte, the lowest first; the top bit says that more follow."""
    return bytes([count]) if count < 0x80 else bytes([count & 0x7F | 0x80]) + _length(count >> 7)


def _text(text: str) -> bytes:
    return len(text.encode()).to_bytes(2) + text.encode()
