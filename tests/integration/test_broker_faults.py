"""The broker goes away, forgets, or passes on what it should not."""

import json
import signal
from datetime import UTC, datetime

from tests.support.mqtt import Subscriber
from tests.support.processes import Daemon
from tests.support.proxy import Proxy
from tests.support.waiting import wait_until

FLAT = {"scenario": "isoelectric", "speed": 10}


def test_events_from_an_outage_and_a_kill_arrive_later_in_order(tmp_path, broker, subscriber):
    with Proxy(broker.port) as link:
        link.state = "cut"
        with Daemon(tmp_path, link.port, source=FLAT) as daemon:
            wait_until(lambda: {"isoelectric", "broker_lost"} <= conditions(daemon.history()))
            daemon.kill()
            journalled = daemon.history()
            daemon.start()
            link.state = "open"
            subscriber.wait_for("events", condition="broker_lost", state="cleared")
    assert subscriber.messages("events")[: len(journalled)] == journalled
    flat = subscriber.messages("events", condition="isoelectric")
    assert len({event["boot"] for event in flat}) == 2
    assert len({event["id"] for event in flat}) == 1


def conditions(events):
    return {event["condition"] for event in events}


def test_status_and_alarms_return_to_a_broker_that_forgot_them(tmp_path, broker, subscriber):
    with Daemon(tmp_path, broker.port):
        subscriber.wait_for("alarms")
        broker.kill()
        broker.start()
        with Subscriber(broker.port) as first:
            first.wait_for("alarms")
            first.wait_for("status", state="online")
        with Subscriber(broker.port) as late:
            wait_until(lambda: sum(message.retain for message in late.heard) == 2)
            assert late.command("bed-1", "pause_audio")["accepted"]


def test_bad_commands_are_ignored_and_logged_and_the_client_lives(tmp_path, broker, subscriber):
    def send(payload, retain=False):
        subscriber.client.publish("cortexd/bed-1/command", payload, 1, retain).wait_for_publish()

    def command(name, action="standby", time=None):
        time = time or datetime.now(UTC).isoformat()
        return json.dumps({"id": name, "action": action, "time": time})

    send(command("retained"), retain=True)
    with Daemon(tmp_path, broker.port) as daemon:
        subscriber.wait_for("status")
        for payload in [
            *[command("repeated", "pause_audio")] * 2,
            command("stale", time="2020-01-01T00:00:00Z"),
            command("oversized") + " " * 1_000_000,
            b"\xff{",
        ]:
            send(payload)
        assert subscriber.command("bed-1", "pause_audio", id="good")["accepted"]
        daemon.stop()
    replies = [(reply["id"], reply["accepted"]) for reply in subscriber.messages("reply")]
    assert replies == [("repeated", True), ("stale", False), ("good", True)]
    assert not subscriber.messages("status", state="standby")
    for reason in ("retained, so", "is a repeat", "stale: its time", "over the limit", "JSON"):
        assert reason in daemon.log.read_text()


def test_a_half_open_connection_is_noticed_at_both_ends(tmp_path, broker, subscriber):
    with Proxy(broker.port) as link, Daemon(tmp_path, link.port) as daemon:
        subscriber.wait_for("metrics")
        link.state, died = "dead", datetime.now(UTC)
        subscriber.wait_for("status", 15, state="lost")
        wait_until(lambda: "broker_lost" in daemon.log.read_text())
        link.state = "open"
        noticed = subscriber.wait_for("events", condition="broker_lost", state="raised")
    assert (datetime.fromisoformat(noticed["time"]) - died).total_seconds() < 15


def test_a_frozen_box_is_announced_within_15_s(tmp_path, broker, subscriber):
    with Daemon(tmp_path, broker.port) as daemon:
        subscriber.wait_for("metrics")
        daemon.process.send_signal(signal.SIGSTOP)
        subscriber.wait_for("status", 15, state="lost")
        daemon.process.send_signal(signal.SIGCONT)
        wait_until(lambda: subscriber.messages("status")[-1]["state"] == "online")
