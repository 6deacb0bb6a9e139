"""The box's connection and a reader's, between real brokers that die or pass nothing on."""

import signal
import threading
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from itertools import count
from types import SimpleNamespace

import pytest

from daemon.journal.outbox import Entry, Outbox
from daemon.messages import Status
from daemon.mqtt import certificates, publisher, subscription
from daemon.mqtt.publisher import Publisher
from daemon.mqtt.settings import MqttSettings
from daemon.mqtt.subscription import Subscription
from tests.support.mqtt import Mosquitto, Subscriber
from tests.support.waiting import free_port, wait_until
from tests.support.ward import Ward

PROBE_TOPIC = "cortexd/_probe/command"


class Node(Mosquitto):
    """With an empty access list it still accepts clients and confirms their messages."""

    def __init__(self, folder):
        self._list = folder / "list"
        self._list.write_text("topic readwrite #\n")
        super().__init__(folder, f"allow_anonymous true\nacl_file {self._list}")

    def pass_nothing_on(self):
        self._list.write_text("topic readwrite elsewhere\n")
        self.process.send_signal(signal.SIGHUP)
        wait_until(lambda: "Reloading config" in self.log.read_text())


@pytest.fixture
def first(tmp_path):
    with Node(tmp_path) as node:
        yield node


@pytest.fixture(autouse=True)
def _less_patience(monkeypatch):
    for name, seconds in {"_NEXT_ECHO_S": 3, "_TRIAL_S": 3, "_GRACE_S": 0}.items():
        monkeypatch.setattr(publisher, name, seconds)
    for name, seconds in {"_PROBE_S": 0.3, "_UNANSWERED_S": 3, "_NO_HEARTBEAT_S": 2}.items():
        monkeypatch.setattr(subscription, name, seconds)


def nodes(*ports):
    return MqttSettings(port=ports[0], fallbacks=tuple(f"127.0.0.1:{port}" for port in ports[1:]))


@contextmanager
def box(settings):
    """A connection with a quick heartbeat, and a way to give it an event."""
    numbers, outbox, done = count(), Outbox(), threading.Event()

    def status(state="online"):
        header = {"bed": "a", "boot": "1", "t": 0, "time": datetime.now(UTC), "mode": "live"}
        return Status(**header, seq=next(numbers), state=state)

    def beat():
        while not done.wait(0.2):
            link.beat()
            link.publish(status())

    def event(number):
        outbox.add(Entry(b'{"number": %d}' % number, due=True, stored=True))
        wait_until(lambda: not outbox, what="the broker to confirm")

    journal = SimpleNamespace(outbox=outbox, confirm=outbox.remove)
    with closing(Publisher(settings, "a", status, SimpleNamespace(), journal)) as link:
        threading.Thread(target=beat).start()
        try:
            yield link, event
        finally:
            done.set()


@contextmanager
def reader(settings, **options):
    heard, faults = [], []
    topics = {"cortexd/+/status": 0, "cortexd/+/events": 1}
    each = Subscription(settings, "r", topics, lambda *m: heard.append(m), faults.append, **options)
    with closing(each):
        each.start()
        yield each, heard, faults


def test_the_box_passes_over_dead_nodes(first, broker, subscriber):
    with box(nodes(free_port(), first.port, broker.port)) as (link, event):
        wait_until(lambda: link.down_since_s is None)
        first.kill()
        subscriber.wait_for("status", state="online")
        event(1)
        subscriber.wait_for("events", number=1)


def test_events_that_a_node_confirmed_and_dropped_arrive_through_the_next(
    first, broker, subscriber
):
    with box(nodes(first.port, broker.port)) as (_, event), Subscriber(first.port) as early:
        event(1)
        early.wait_for("events")
        later = len(early.messages("status")) + 3
        wait_until(lambda: len(early.messages("status")) >= later)
        first.pass_nothing_on()
        event(2)
        event(3)
        subscriber.wait_for("events", number=3)
    assert [event["number"] for event in subscriber.messages("events")] == [2, 3]


def test_each_event_is_sent_once_more_where_that_is_asked(broker, subscriber):
    with box(MqttSettings(port=broker.port, repeat_events_after_s=1)) as (_, event):
        for number, heard in ((1, 2), (2, 4)):
            event(number)
            wait_until(lambda n=heard: len(subscriber.messages("events")) >= n)
    assert [event["number"] for event in subscriber.messages("events")] == [1, 1, 2, 2]


def test_a_lone_broker_that_passes_nothing_on_is_tried_afresh(first):
    first.pass_nothing_on()
    with box(nodes(first.port)) as (link, _):
        wait_until(lambda: link.openings == 2)
        assert (link.down_since_s is not None, "passes on nothing" in link.fault) == (True, True)


def test_the_box_connects_once_a_missing_credential_appears(tmp_path):
    with Ward(tmp_path, beds=["a"]) as ward:
        password = ward.folder("a") / "mqtt-password"
        away = password.rename(tmp_path / "away")
        with box(ward.settings("a")) as (link, _):
            wait_until(lambda: "password_file: cannot be read" in link.fault)
            away.rename(password)
            wait_until(lambda: link.down_since_s is None)


def test_a_certificate_warning_ends_at_renewal_with_the_connection_unbroken(tmp_path, monkeypatch):
    monkeypatch.setattr(certificates, "_RECHECK_S", 0.3)
    with (
        Ward(tmp_path, "--days=10", beds=["a"]) as ward,
        box(ward.settings("a")) as (link, _),
        reader(ward.settings("viewer")) as (viewer, _, _),
    ):
        for client in (link, viewer):
            assert "ends in 9 days" in wait_until(lambda c=client: c.certificate_warning)
        ward.do("renew")
        wait_until(lambda: not (link.certificate_warning or viewer.certificate_warning))
        assert link.openings == 1


def test_a_reader_finds_out_that_it_cannot_read(first):
    with reader(nodes(first.port), probe_topic=PROBE_TOPIC) as (_, heard, faults):
        wait_until(lambda: None in faults)
        first.pass_nothing_on()
        assert "passes on nothing" in wait_until(lambda: faults[-1])
    assert heard == []


@pytest.mark.parametrize("probe_topic", [PROBE_TOPIC, None])
@pytest.mark.parametrize("failure", [Node.kill, Node.pass_nothing_on, lambda _cut_off: None])
def test_a_reader_moves_to_the_node_that_has_the_beds(first, broker, probe_topic, failure):
    with reader(nodes(first.port, broker.port), probe_topic=probe_topic) as (_, heard, faults):
        wait_until(lambda: None in faults)
        failure(first)
        with box(nodes(broker.port)):
            wait_until(lambda: heard)


def test_a_lasting_reader_gets_the_events_that_it_missed_but_no_old_heartbeat(broker):
    with reader(nodes(broker.port), lasting=True) as (_, _, faults):
        wait_until(lambda: None in faults)
    with box(nodes(broker.port)) as (_, event):
        event(1)
    with reader(nodes(broker.port), lasting=True) as (_, heard, _):
        wait_until(lambda: any(retained for *_, retained in heard))
    assert [payload for _, payload, retained in heard if not retained] == [b'{"number": 1}']
