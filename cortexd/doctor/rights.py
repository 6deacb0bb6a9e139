"""Tries what a box's account may do at one node, in ways that no bed or station acts on.

All that can reach a subscriber is a probe on a `status` topic, which is not retained.
"""

import re
import secrets
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass

from cortexd.doctor import dry_run
from daemon.messages import INBOUND, OUTBOUND, Status
from daemon.messages.envelope import NAME_PATTERN
from daemon.mqtt.addresses import Address
from daemon.mqtt.certificates import Certificate
from daemon.mqtt.session import Receiver, Session
from daemon.mqtt.settings import MqttSettings
from daemon.mqtt.subscription import PROBE

_LISTEN_S = 1.5
_HEARTBEAT_DUE_S = 6.0
_ECHO_S = 5.0
_STATUS = OUTBOUND[Status]


@dataclass(frozen=True, slots=True)
class OwnRights:
    certificate: Certificate | None  # the broker's
    denied: list[str]  # such as "write cortexd/icu-07/events"
    every_topic_tried: bool  # otherwise only `status` was


@dataclass(frozen=True, slots=True)
class OtherBeds:
    """Those whose topics the account can use."""

    read: set[str]
    written: set[str]


ANY_BED = "any bed"


class _Listener:
    """What has been heard on each topic: `retained` or `live` messages, or a `probe`."""

    def __init__(self) -> None:
        self.heard: frozenset[tuple[str, str]] = frozenset()
        self._news = threading.Condition()

    def receive(self, topic: str, payload: bytes, retained: bool) -> None:
        kind = "probe" if payload == PROBE else "retained" if retained else "live"
        with self._news:
            self.heard |= {(topic, kind)}
            self._news.notify_all()

    def hears(self, topic: str, kind: str, within_s: float = 0) -> bool:
        with self._news:
            return self._news.wait_for(lambda: (topic, kind) in self.heard, within_s)


class Account:
    """One bed's account at one node."""

    def __init__(self, settings: MqttSettings, node: Address, bed: str) -> None:
        self._settings, self._node, self._bed = settings, node, bed
        self._dry_runs_are_safe = False

    def own_rights(self) -> OwnRights:
        """Raises OSError or CredentialError if the box could not connect."""
        status, listener = _STATUS.topic(self._bed), _Listener()
        inputs = [route.topic(self._bed) for route in INBOUND.values()]
        outputs = [route.topic(self._bed) for route in OUTBOUND.values()]
        with self._session([status, *inputs], listener.receive) as session:
            denied = [f"read {topic}" for topic in session.refused_topics]
            if trouble := self._try_status(session, listener, status):
                return OwnRights(session.certificate, denied or [f"{trouble} {status}"], False)
        allowed = self._writable(outputs) if self._dry_runs_are_safe else None
        if allowed is not None:
            denied += [f"write {topic}" for topic in outputs if topic not in allowed]
        return OwnRights(session.certificate, denied, allowed is not None)

    def other_beds(self) -> OtherBeds:
        """Listens for real beds, and tries to write as one that cannot exist. Call it second."""
        stranger, listener = f"_doctor-{secrets.token_hex(4)}", _Listener()
        # Some brokers hang up on a client that oversteps.
        with suppress(OSError), self._session(["cortexd/#"], listener.receive) as session:
            session.publish(_STATUS.topic(stranger), PROBE, 1, retain=False)
            listener.hears(_STATUS.topic(stranger), "probe", _LISTEN_S)
        read = {topic.partition("/")[2].partition("/")[0] for topic, _ in listener.heard}
        written = read & {stranger}
        if self._dry_runs_are_safe:
            routes = [*OUTBOUND.values(), *INBOUND.values()]
            names = {stranger, *filter(_is_bed, [self._settings.username or ""])} - {self._bed}
            written |= {n for n in names if self._writable([r.topic(n) for r in routes])}

        def named(beds: set[str]) -> set[str]:
            return {ANY_BED if bed == stranger else bed for bed in beds - {self._bed}}

        return OtherBeds(named(read), named(written))

    def _try_status(self, session: Session, listener: _Listener, status: str) -> str | None:
        """What the account cannot do there, if anything."""
        allowed = self._writable([status])
        if allowed == set():
            return "write"
        if allowed:
            # The standard lets a broker pass a dry run on, and on `alarms` that would do harm.
            if listener.hears(status, "probe", _LISTEN_S):
                return None
            has_run = listener.hears(status, "retained")
            if listener.hears(status, "live", _HEARTBEAT_DUE_S if has_run else 0):
                self._dry_runs_are_safe = not listener.hears(status, "probe")
                return None  # a running bed's own heartbeat is the proof
        session.publish(status, PROBE, 1, retain=False)
        if not listener.hears(status, "probe", _ECHO_S):
            return "read" if allowed else "read and write"
        self._dry_runs_are_safe = bool(allowed)
        return None

    def _writable(self, topics: Iterable[str]) -> set[str] | None:
        return dry_run.writable(self._settings, self._node, _client_id(), topics)

    @contextmanager
    def _session(self, topics: Iterable[str], receive: Receiver) -> Iterator[Session]:
        with closing(Session(self._settings, _client_id(), receive)) as session:
            session.open(self._node, dict.fromkeys(topics, 0))
            yield session


def _client_id() -> str:
    """Under the daemon's own, the broker would throw the daemon off."""
    return f"cortexd-doctor-{secrets.token_hex(4)}"


def _is_bed(name: str) -> bool:
    return bool(re.fullmatch(NAME_PATTERN, name))
