"""Keeps a reader of the ward subscribed, on whichever node passes messages on."""

import threading
import time
from collections.abc import Callable, Mapping

from daemon.messages import OUTBOUND, Status
from daemon.mqtt.connection import TURN_S, Connection
from daemon.mqtt.session import Receiver, Session
from daemon.mqtt.settings import MqttSettings

PROBE = b'{"type":"probe"}'

_PROBE_S = 2.0
_UNANSWERED_S = 8.0
_NO_HEARTBEAT_S = 12.0  # two missed, from every bed
_EMPTY_WARD_S = 60.0  # in its place, once no node has had a heartbeat to give
_CLOSING_S = 2.0
_STATUS = f"/{OUTBOUND[Status].leaf}"


class Subscription(Connection):
    """Calls back from its own threads. `on_change` is given each new `fault`.

    A broker can grant a subscription and then pass nothing on. So whenever the ward is quiet, a
    probe goes to `probe_topic`, and must come back. A node that is cut off from the others can
    still return it, and looks like an empty ward. So a reader that hears no bed's heartbeat tries
    the next node, but reports no fault.
    """

    def __init__(
        self,
        settings: MqttSettings,
        client_id: str,
        topics: Mapping[str, int],
        receive: Receiver,
        on_change: Callable[[str | None], None],
        *,
        probe_topic: str | None = None,
        lasting: bool = False,
    ) -> None:
        super().__init__(settings, client_id, threading.Event(), lasting)
        self.tried_every_node = threading.Event()  # or found one that works
        self._topics = {**topics, probe_topic: 0} if probe_topic else topics
        self._on_message, self._on_change, self._probe_topic = receive, on_change, probe_topic
        self._heard_s = self._probed_s = self._heartbeat_s = 0.0
        self._quiet_nodes = 0
        self._reporting = threading.Lock()

    def publish(self, topic: str, payload: bytes, qos: int) -> None:
        """Dropped while there is no connection."""
        if session := self._session:
            session.publish(topic, payload, qos, retain=False)

    def close(self) -> None:
        """Does not wait out a slow name look-up. No fault is reported from here on."""
        self._stop(_CLOSING_S)

    def _serve(self, session: Session) -> None:
        self._session = session  # a queued message may call for an answer at once
        session.open(self.address, self._topics)
        if refused := set(session.refused_topics) - {self._probe_topic}:
            raise ConnectionError(f"the broker will not let this account read {min(refused)}")
        self._expiry.note(session.certificate)
        if not self._probe_topic:
            self._report(None)
        self._listen(session)

    def _after_failure(self, error: Exception) -> None:
        if self.address == self._settings.nodes[-1]:
            self.tried_every_node.set()

    def _listen(self, session: Session) -> None:
        self._heard_s = self._heartbeat_s = time.monotonic()
        self._probed_s = 0.0
        while not self._closing.is_set():
            self._wake.clear()
            if session.ended:
                raise ConnectionError(session.ended)
            if self._probe_topic:
                self._probe(self._probe_topic)
            if self._another_node_may_do_better():
                self._quiet_nodes += 1
                return
            self._expiry.follow(self.address)
            self._wake.wait(TURN_S)

    def _another_node_may_do_better(self) -> bool:
        others = len(self._settings.fallbacks)
        patience_s = _NO_HEARTBEAT_S if self._quiet_nodes <= others else _EMPTY_WARD_S
        return others > 0 and time.monotonic() - self._heartbeat_s > patience_s

    def _probe(self, topic: str) -> None:
        quiet_s = time.monotonic() - self._heard_s
        if quiet_s > _UNANSWERED_S:
            raise ConnectionError(
                "the broker passes on nothing; this account must be allowed to read cortexd/#"
            )
        if (self.fault or quiet_s > _PROBE_S) and time.monotonic() - self._probed_s > _PROBE_S:
            self._probed_s = time.monotonic()
            self.publish(topic, PROBE, qos=1)

    def _receive(self, topic: str, payload: bytes, retained: bool) -> None:
        if not retained:
            self._heard_s = time.monotonic()
            if topic.endswith(_STATUS):
                self._heartbeat_s, self._quiet_nodes = self._heard_s, 0
        if self.fault:
            self._report(None)
        if topic != self._probe_topic:
            self._on_message(topic, payload, retained)

    def _report(self, failure: str | None) -> None:
        with self._reporting:
            if self._closing.is_set():
                return
            before = self.fault
            super()._report(failure)
            if self.fault != before:
                self._on_change(self.fault)
            if not failure:
                self.tried_every_node.set()
