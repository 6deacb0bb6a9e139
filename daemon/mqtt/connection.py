"""Stays connected to the broker, and delivers the outbox. No call waits on the network."""

import threading
import time
from collections.abc import Callable
from typing import Literal

import structlog
from paho.mqtt.client import MQTTMessageInfo

from daemon.journal.journal import Journal
from daemon.messages import OUTBOUND, Alarm, Envelope, Status
from daemon.mqtt.client import explain
from daemon.mqtt.inbox import Inbox
from daemon.mqtt.session import Session
from daemon.mqtt.settings import MqttSettings

FROZEN_S = 8.0
_RETRY_S = 1.0
_CONFIRM_S = 10.0
_FAREWELL_S = 3.0
# After a broker restarts, its subscribers need a moment too, or they would miss the backlog.
_GRACE_S = 2.0
# MQTT 3.1.1 confirms a message that the access list throws away, so we listen for our own status.
_FIRST_ECHO_S, _NEXT_ECHO_S = 2.5, 14.0

log = structlog.get_logger()


class Connection:
    def __init__(
        self,
        settings: MqttSettings,
        bed: str,
        status: Callable[[Literal["offline", "lost"]], Status],
        inbox: Inbox,
        journal: Journal,
    ) -> None:
        self.openings = 0
        self.opened = threading.Event()  # for the first time
        self.problem = "not connected yet"
        self.down_since_s: float | None = time.monotonic()
        self._settings, self._bed, self._status = settings, bed, status
        self._inbox, self._journal = inbox, journal
        self._changed = journal.outbox.changed
        self._session: Session | None = None
        self._status_topic = OUTBOUND[Status].topic(bed)
        self._echo_due_s, self._echoed = 0.0, False
        self._beat_s = time.monotonic()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="mqtt", daemon=True)
        self._thread.start()

    def beat(self) -> None:
        """The monitor loop is alive. Without this the connection is dropped, and the will fires."""
        self._beat_s = time.monotonic()

    def publish(self, message: Envelope) -> None:
        """Dropped while there is no connection: it would be stale by the next."""
        if session := self._session:
            self._send(session, message)

    def close(self) -> None:
        """Delivers what it can of the outbox, and says `offline`."""
        self._closing.set()
        self._changed.set()
        self._thread.join(3 * _FAREWELL_S if self._session else 0.5)

    def _work(self) -> None:
        grace_s = 0.0
        while not self._closing.is_set():
            try:
                self._connect_and_serve(grace_s)
            except Exception as error:  # noqa: BLE001  (whatever it is, we try again)
                self._note_failure(explain(error))
            grace_s = _GRACE_S
            self._closing.wait(_RETRY_S)

    def _connect_and_serve(self, grace_s: float) -> None:
        self._check_loop()
        session = Session(self._settings, f"cortexd-{self._bed}", self._receive, self._changed)
        said_farewell = False
        try:
            session.set_will(self._status_topic, self._status("lost").model_dump_json().encode())
            session.open([*self._inbox.topics, self._status_topic])
            self._note_opening(session)
            deliver_from_s = time.monotonic() + grace_s
            while not self._closing.is_set():
                self._deliver_next(session, time.monotonic() >= deliver_from_s)
            self._say_farewell(session)
            said_farewell = True
        finally:
            self._session = None
            session.close(politely=said_farewell)

    def _deliver_next(self, session: Session, ready: bool = True) -> None:
        """One event at a time, so that they arrive in order whatever is lost on the way."""
        self._changed.clear()
        self._check(session)
        entry = self._journal.outbox.next() if self._is_heard() and ready else None
        if entry is None:
            self._changed.wait(0.25)
            return
        self._await(
            session, session.publish(OUTBOUND[Alarm].topic(self._bed), entry.body, 1, False)
        )
        self._journal.confirm(entry)

    def _say_farewell(self, session: Session) -> None:
        deadline_s = time.monotonic() + _FAREWELL_S
        while self._journal.outbox and time.monotonic() < deadline_s:
            self._deliver_next(session)
        self._await(session, self._send(session, self._status("offline")))

    def _receive(self, topic: str, payload: bytes, retained: bool) -> None:
        if topic != self._status_topic:
            self._inbox.receive(topic, payload, retained)
        elif not retained:
            self._echo_due_s, self._echoed = time.monotonic() + _NEXT_ECHO_S, True
            self._changed.set()

    def _is_heard(self) -> bool:
        if time.monotonic() > self._echo_due_s:
            self._note_failure(
                "the broker passes on nothing from this box; "
                f"its account must be allowed to read and write {self._status_topic}"
            )
            return False
        if self._echoed:
            self.down_since_s, self.problem = None, ""
        return self._echoed

    def _send(self, session: Session, message: Envelope) -> MQTTMessageInfo:
        route = OUTBOUND[type(message)]
        payload = message.model_dump_json().encode()
        return session.publish(route.topic(self._bed), payload, route.qos, route.retain)

    def _await(self, session: Session, sent: MQTTMessageInfo) -> None:
        deadline_s = time.monotonic() + _CONFIRM_S
        while not sent.rc and time.monotonic() < deadline_s:
            sent.wait_for_publish(0.25)
            if sent.is_published():
                return
            self._check(session)
        raise ConnectionError("the broker confirms nothing")

    def _check(self, session: Session) -> None:
        if session.ended:
            raise ConnectionError(session.ended)
        self._check_loop()

    def _check_loop(self) -> None:
        if time.monotonic() - self._beat_s > FROZEN_S:
            raise ConnectionError("the monitor loop had stopped")

    def _note_opening(self, session: Session) -> None:
        host, port = self._settings.address
        log.info("connected to the broker", host=host, port=port, tls=self._settings.uses_tls)
        self._echo_due_s, self._echoed = time.monotonic() + _FIRST_ECHO_S, False
        self._session = session
        self.openings += 1
        self.opened.set()

    def _note_failure(self, problem: str) -> None:
        if problem != self.problem:
            log.warning("the broker is out of reach", why=problem)
        self.problem = problem
        self.down_since_s = self.down_since_s or time.monotonic()
