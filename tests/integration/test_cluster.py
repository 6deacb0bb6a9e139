"""The cluster that `cortexd ward init --fallback` describes, on Debian's nats-server."""

from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import product

import pytest

from cortexd.doctor import Outcome, broker
from daemon.console.errors import UsageError
from daemon.messages import INBOUND, OUTBOUND, Status
from daemon.mqtt.session import Session
from tests.integration.node_kills import BACK_S, Trial
from tests.support.waiting import wait_until
from tests.support.ward import Ward


def test_a_bed_in_alarm_comes_back_with_every_event_when_its_node_is_killed(tmp_path):
    with ExitStack() as parts:
        outcome = Trial(tmp_path, parts).run(kills=1)
    [kill] = outcome.kills
    assert (kill.alarm_stayed, kill.back_s < 2 * BACK_S) == (True, True)
    assert outcome.episodes >= 2
    assert (outcome.lost_events, outcome.lost_episodes) == ([], set())


def test_each_account_has_the_rights_that_it_has_on_mosquitto(tmp_path):
    routes = [*OUTBOUND.values(), *INBOUND.values()]
    every_topic = [route.topic(bed) for route, bed in product(routes, "ab")]
    heard = {name: [] for name in ("a", "station", "viewer")}
    with Ward(tmp_path, beds=["a"], nodes=3) as ward, ExitStack() as stack:

        def connect(name):
            settings = ward.settings("viewer" if name == "station" else name)
            password_file = ward.folder(name) / "mqtt-password"
            settings = replace(settings, username=name, password_file=password_file)
            session = Session(settings, name, lambda *message: heard[name].append(message[:2]))
            stack.callback(session.close)
            with suppress(OSError):  # until the nodes have chosen a leader
                session.open(settings.address, dict.fromkeys([*every_topic, "$MQTT/sub/#"], 0))
                return session

        sessions = {name: wait_until(lambda n=name: connect(n)) for name in heard}
        assert set(every_topic) - set(sessions["a"].refused_topics) == {
            route.topic("a") for route in [*INBOUND.values(), OUTBOUND[Status]]
        }
        with ward.client("viewer") as viewer:  # at QoS 1, so on the server's own subjects
            for (name, session), topic in product(sessions.items(), every_topic):
                session.publish(topic, name.encode(), 1, False).wait_for_publish(30)
            sessions["station"].publish("cortexd/a/command", b"last", 1, False)
            wait_until(lambda: any(message.payload == b"last" for message in viewer.heard))
        verdicts = [verdict.outcome for _, verdict in broker.checks(ward.settings("a"), "a")]
    wrote = {n: {m.topic for m in viewer.heard if m.payload == n.encode()} for n in heard}
    assert wrote == {
        "a": {route.topic("a") for route in OUTBOUND.values()},
        "station": {f"cortexd/{b}/{leaf}" for b in "ab" for leaf in ("command", "input/station")},
        "viewer": set(),
    }
    allowed = {"cortexd/a/status", "cortexd/a/command", "cortexd/a/input/station"}
    assert {topic for topic, _ in heard["a"]} == allowed
    assert verdicts == [Outcome.OK] * 9


def test_an_id_that_the_cluster_cannot_carry_is_refused(tmp_path):
    with pytest.raises(UsageError, match="no dot"):
        Ward(tmp_path, beds=["icu.7"], nodes=3)
