"""One connection to one node, from its opening to its loss.

Each has a new paho client, because paho would resend an old client's messages out of order.
"""

import socket
import ssl
import threading
from collections.abc import Callable, Mapping

from paho.mqtt.client import Client, ConnectFlags, DisconnectFlags, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from daemon.mqtt.addresses import Address
from daemon.mqtt.certificates import Certificate
from daemon.mqtt.credentials import password_of, tls_context
from daemon.mqtt.settings import MqttSettings

Receiver = Callable[[str, bytes, bool], None]  # topic, payload, retained

# The broker fires the will after 1.5 times this; the client gives up after twice this.
KEEP_ALIVE_S = 4
_MOST_UNCONFIRMED = 200


class RefusedError(ConnectionError):
    """The broker answered, and will not have this client."""


class Session:
    """Raises CredentialError if a file that it needs is bad. `changed` is set when it ends.

    For a `lasting` session the broker keeps QoS 1 messages until that client id returns.
    """

    def __init__(
        self,
        settings: MqttSettings,
        client_id: str,
        receive: Receiver,
        changed: threading.Event | None = None,
        *,
        lasting: bool = False,
    ) -> None:
        self.ended: str | None = None  # and why
        self.certificate: Certificate | None = None  # the broker's
        self.refused_topics: list[str] = []  # Mosquitto refuses none, and stays silent instead
        self._receive, self._changed = receive, changed or threading.Event()
        self._answered, self._subscribed = threading.Event(), threading.Event()
        self._turned_away = self._has_will = False
        self._topics: Mapping[str, int] = {}
        self._client = client = Client(
            CallbackAPIVersion.VERSION2, client_id, not lasting, reconnect_on_failure=False
        )
        if settings.username:
            client.username_pw_set(settings.username, password_of(settings))
        if settings.uses_tls:
            client.tls_set_context(tls_context(settings))
        client.connect_timeout = KEEP_ALIVE_S
        client.suppress_exceptions = True  # one would kill the network thread without a word
        client.max_queued_messages_set(_MOST_UNCONFIRMED)
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_subscribe = self._on_subscribe

    def set_will(self, topic: str, payload: bytes) -> None:
        self._client.will_set(topic, payload, qos=1, retain=True)
        self._has_will = True

    def withdraw_will(self) -> None:
        self._has_will = False

    def open(self, node: Address, topics: Mapping[str, int]) -> None:
        """Connects, and subscribes at each topic's QoS; none may overlap. Raises OSError."""
        self._topics = topics
        # By topic, since the demo's broker hands a client what others have subscribed to.
        for topic in topics:
            self._client.message_callback_add(topic, self._on_message)
        self._client.connect(*node, keepalive=KEEP_ALIVE_S)
        if isinstance(sock := self._client.socket(), socket.socket):
            # Or a window's second message would wait about 40 ms for the first one's receipt.
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if isinstance(sock, ssl.SSLSocket):
            self.certificate = Certificate.of_peer(sock)
        self._client.loop_start()
        self._await(self._answered)
        if topics:
            self._client.subscribe(list(topics.items()))
            self._await(self._subscribed)

    def publish(self, topic: str, payload: bytes, qos: int, retain: bool) -> MQTTMessageInfo:
        return self._client.publish(topic, payload, qos, retain)

    def close(self) -> None:
        """The broker publishes the will, unless that was withdrawn."""
        if self._has_will or self.ended:
            self._hang_up()
        else:
            self._client.disconnect()
        self._client.loop_stop()
        self._hang_up()

    def _await(self, answer: threading.Event) -> None:
        if not answer.wait(KEEP_ALIVE_S):
            raise TimeoutError
        if self.ended:
            raise (RefusedError if self._turned_away else ConnectionError)(self.ended)

    def _hang_up(self) -> None:
        if sock := self._client.socket():
            sock.close()

    def _on_connect(
        self, _client: Client, _data: None, _flags: ConnectFlags, reason: ReasonCode, _: object
    ) -> None:
        if reason.is_failure:
            self._turned_away = True
            self.ended = f"the broker refused the connection: {str(reason).lower()}"
        self._answered.set()

    def _on_subscribe(
        self, _client: Client, _data: None, _id: int, reasons: list[ReasonCode], _: object
    ) -> None:
        answers = zip(self._topics, reasons, strict=False)
        self.refused_topics = [topic for topic, reason in answers if reason.is_failure]
        self._subscribed.set()

    def _on_disconnect(
        self, _client: Client, _data: None, _flags: DisconnectFlags, reason: ReasonCode, _: object
    ) -> None:
        if reason == "Keep alive timeout":
            self.ended = explain(TimeoutError())
        elif self._answered.is_set():
            self.ended = self.ended or "the connection broke"
        else:
            self.ended = "the broker hung up; check the TLS settings and the client certificate"
        for event in (self._answered, self._subscribed, self._changed):
            event.set()

    def _on_message(self, _client: Client, _data: None, message: MQTTMessage) -> None:
        self._receive(message.topic, bytes(message.payload), message.retain)


def explain(error: Exception) -> str:
    """Why a connection failed, in a technician's words."""
    match error:
        case ssl.SSLCertVerificationError():
            return f"the broker's certificate is not trusted: {error.verify_message.rstrip('.')}"
        case ssl.SSLError():
            return f"TLS failed ({error.reason or 'closed early'}); is this the broker's TLS port?"
        case socket.gaierror():
            return "the broker's name was not found"
        case ConnectionRefusedError():
            return "nothing listens at the broker's address"
        case TimeoutError():
            return "the broker does not answer"
        case OSError() if error.strerror:
            return error.strerror.lower()
    return str(error)
