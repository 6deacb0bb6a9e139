"""One connection to the broker, from its opening to its loss.

Each has a new paho client, because paho would resend an old client's messages out of order.
"""

import socket
import threading
from collections.abc import Callable

from paho.mqtt.client import (
    Client,
    ConnectFlags,
    DisconnectFlags,
    MQTTMessage,
    MQTTMessageInfo,
    topic_matches_sub,
)
from paho.mqtt.reasoncodes import ReasonCode

from daemon.mqtt.client import KEEP_ALIVE_S, make_client
from daemon.mqtt.settings import MqttSettings

Receiver = Callable[[str, bytes, bool], None]

_MOST_UNCONFIRMED = 200


class Session:
    """`changed` is set when the connection ends."""

    def __init__(
        self,
        settings: MqttSettings,
        client_id: str,
        receive: Receiver,
        changed: threading.Event,
    ) -> None:
        self.ended: str | None = None  # and why
        self._settings, self._receive, self._changed = settings, receive, changed
        self._answered = threading.Event()
        self._topics: list[str] = []
        self._client = client = make_client(settings, client_id)
        client.suppress_exceptions = True  # one would kill the network thread without a word
        client.max_queued_messages_set(_MOST_UNCONFIRMED)
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_message = self._on_message

    def set_will(self, topic: str, payload: bytes) -> None:
        self._client.will_set(topic, payload, qos=1, retain=True)

    def open(self, topics: list[str]) -> None:
        """Waits for the broker's answer. Raises OSError if it does not let us in."""
        self._topics = topics
        self._client.connect(*self._settings.address, keepalive=KEEP_ALIVE_S)
        if isinstance(sock := self._client.socket(), socket.socket):
            # Or a window's second message would wait about 40 ms for the first one's receipt.
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._client.loop_start()
        if not self._answered.wait(KEEP_ALIVE_S):
            raise TimeoutError
        if self.ended:
            raise ConnectionError(self.ended)
        self._client.subscribe([(topic, 1) for topic in topics])

    def publish(self, topic: str, payload: bytes, qos: int, retain: bool) -> MQTTMessageInfo:
        return self._client.publish(topic, payload, qos, retain)

    def close(self, *, politely: bool) -> None:
        """Unless it is closed politely, the broker publishes the will."""
        if politely:
            self._client.disconnect()
        else:
            self._hang_up()
        self._client.loop_stop()
        self._hang_up()

    def _hang_up(self) -> None:
        if sock := self._client.socket():
            sock.close()

    def _on_connect(
        self, _client: Client, _data: None, _flags: ConnectFlags, reason: ReasonCode, _: object
    ) -> None:
        if reason.is_failure:
            self.ended = f"the broker refused the connection: {str(reason).lower()}"
        self._answered.set()

    def _on_disconnect(
        self, _client: Client, _data: None, _flags: DisconnectFlags, _reason: ReasonCode, _: object
    ) -> None:
        if self._answered.is_set():
            self.ended = self.ended or "the connection broke"
        else:
            self.ended = "the broker hung up; check the TLS settings and the client certificate"
        self._answered.set()
        self._changed.set()

    def _on_message(self, _client: Client, _data: None, message: MQTTMessage) -> None:
        # The demo's broker hands a new client what other clients have subscribed to.
        if any(topic_matches_sub(topic, message.topic) for topic in self._topics):
            self._receive(message.topic, bytes(message.payload), message.retain)
