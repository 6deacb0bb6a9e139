"""The station's connection to the MQTT broker. It reconnects by itself."""

import asyncio
import secrets
import socket
import ssl
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import paho.mqtt.client as paho
import structlog
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from daemon.messages import INBOUND, OUTBOUND, Command, Confirmation, Suppression

# Twice this, and a broker that has stopped answering is given up.
_KEEP_ALIVE_S = 5
_MAX_BACKLOG = 500
_TOPICS = [
    (route.topic("+"), route.qos) for model, route in OUTBOUND.items() if model is not Suppression
]

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class BrokerSettings:
    host: str
    port: int
    tls: ssl.SSLContext | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)


class Broker:
    """Calls back on the event loop that made it.

    The session is a clean one: heartbeats queued during an outage would pass for proof of life.
    """

    def __init__(
        self,
        settings: BrokerSettings,
        on_message: Callable[[str, bytes, bool], None],
        on_change: Callable[[], None],
    ) -> None:
        self.fault: str | None = "not connected yet"
        self._settings = settings
        self._on_message, self._on_change = on_message, on_change
        self._loop = asyncio.get_running_loop()
        self._backlog = threading.Semaphore(_MAX_BACKLOG)
        self._verdict: ReasonCode | None = None  # the broker's answer to this connection
        self._client = self._make_client()

    def start(self) -> None:
        self._client.connect_async(self._settings.host, self._settings.port, _KEEP_ALIVE_S)
        self._client.loop_start()

    async def stop(self) -> None:
        self._client.on_disconnect = None
        self._client.disconnect()
        await asyncio.to_thread(self._client.loop_stop)

    def publish(self, bed: str, message: Command | Confirmation) -> None:
        route = INBOUND[type(message)]
        self._client.publish(route.topic(bed), message.model_dump_json(), route.qos)

    def _make_client(self) -> paho.Client:
        client = paho.Client(CallbackAPIVersion.VERSION2, f"cortexd-station-{secrets.token_hex(3)}")
        if self._settings.tls:
            client.tls_set_context(self._settings.tls)
        if self._settings.username:
            client.username_pw_set(self._settings.username, self._settings.password)
        client.reconnect_delay_set(1, 1)
        client.suppress_exceptions = True  # or one bad topic name would end its thread
        client.on_socket_open = _send_at_once
        client.on_connect = self._connected
        client.on_connect_fail = self._failed
        client.on_subscribe = self._subscribed
        client.on_disconnect = self._disconnected
        client.on_message = self._received
        return client

    # These run in paho's thread.

    def _connected(self, client: paho.Client, _: Any, __: Any, code: ReasonCode, ___: Any) -> None:
        self._verdict = code
        if code.is_failure:
            self._report(f"it refused the station: {str(code).lower()}")
        else:
            client.subscribe(_TOPICS)

    def _failed(self, *_: Any) -> None:
        # paho passes no reason, but calls this while it handles the exception.
        error = sys.exception()
        reason = getattr(error, "verify_message", None) or getattr(error, "strerror", None) or error
        self._report(str(reason))

    def _subscribed(self, _: Any, __: Any, ___: int, codes: list[ReasonCode], ____: Any) -> None:
        refused = any(code.is_failure for code in codes)
        self._report("it will not let the station read cortexd/#" if refused else None)

    def _disconnected(self, *_: Any) -> None:
        if self._verdict is None:
            self._report("it hung up or did not answer; check the port, TLS and certificate")
        elif not self._verdict.is_failure:
            self._report("the connection was lost")
        self._verdict = None

    def _received(self, _: Any, __: Any, message: paho.MQTTMessage) -> None:
        delivery = (message.topic, bytes(message.payload), bool(message.retain))
        self._backlog.acquire()  # a flood waits at the broker, not in this process's memory
        self._loop.call_soon_threadsafe(self._deliver, *delivery)

    def _report(self, fault: str | None) -> None:
        self._loop.call_soon_threadsafe(self._set_fault, fault)

    # And these on the event loop.

    def _deliver(self, topic: str, payload: bytes, retained: bool) -> None:
        self._backlog.release()
        self._on_message(topic, payload, retained)

    def _set_fault(self, fault: str | None) -> None:
        if fault == self.fault:
            return
        self.fault = fault
        address = f"{self._settings.host}:{self._settings.port}"
        if fault:
            log.warning("no broker; retrying", broker=address, why=fault)
        else:
            log.info("connected", broker=address)
        self._on_change()


def _send_at_once(_: paho.Client, __: Any, connection: Any) -> None:
    """A broker sends only a few alarms ahead of their receipts, so receipts must not wait."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
