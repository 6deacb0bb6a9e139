import json
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from structlog.testing import capture_logs

from daemon.messages import Command, Oximetry
from daemon.mqtt.inbox import Inbox, Refused

NOW = datetime(2030, 1, 1, tzinfo=UTC)
COMMAND, OXIMETRY = "cortexd/bed/command", "cortexd/bed/input/oximetry"


def new_inbox(monotonic=lambda: 0.0):
    return Inbox("bed", "boot", lambda: NOW, monotonic)


def command(**fields):
    return json.dumps({"id": "1", "time": NOW.isoformat(), "action": "standby", **fields}).encode()


def admitted(topic, payload, retained=False):
    inbox = new_inbox()
    inbox.receive(topic, payload, retained)
    return inbox.take()


def test_a_command_is_admitted_once():
    inbox = new_inbox()
    for _ in range(2):
        inbox.receive(COMMAND, command(), False)
    assert [type(message) for message in inbox.take()] == [Command]


@pytest.mark.parametrize(
    ("payload", "retained", "why"),
    [
        (command(), True, "retained"),
        (command(by="x" * 2000), False, "limit of 1024"),
        (b"[" * 1000, False, "Invalid JSON"),
        (b"\xff\xfe", False, "Invalid JSON"),
        (b"", False, "Invalid JSON"),
        (command(action="reboot"), False, "action"),
        (command(time="2030-01-01T00:00:00"), False, "timezone"),
        (command(alram="x"), False, "Extra inputs"),
    ],
)
def test_a_bad_command_is_ignored_and_logged(payload, retained, why):
    with capture_logs() as logs:
        assert admitted(COMMAND, payload, retained) == []
    assert why in logs[0]["why"]


@pytest.mark.parametrize(
    "fields",
    [
        {"time": (NOW - timedelta(seconds=31)).isoformat()},
        {"time": (NOW + timedelta(seconds=31)).isoformat()},
        {"time": "0001-01-01T00:00:00+23:00"},
        {"boot": "earlier"},
    ],
)
def test_a_stale_command_is_refused_so_that_its_sender_can_be_told(fields):
    assert [type(message) for message in admitted(COMMAND, command(**fields))] == [Refused]


def test_a_flood_of_commands_is_cut_and_the_next_one_gets_through():
    now_s = 0.0
    inbox = new_inbox(lambda: now_s)
    for number in range(500):
        inbox.receive(COMMAND, command(id=str(number)), False)
    assert len(inbox.take()) == 20
    now_s = 1.0
    inbox.receive(COMMAND, command(id="later"), False)
    assert len(inbox.take()) == 1


def test_a_flood_of_rubbish_neither_fills_the_log_nor_shuts_out_a_command():
    inbox = new_inbox()
    with capture_logs() as logs:
        for _ in range(500):
            inbox.receive(COMMAND, b"rubbish", False)
    inbox.receive(COMMAND, command(), False)
    assert (len(logs), len(inbox.take())) == (20, 1)


def test_a_fresh_reading_is_admitted():
    assert admitted(OXIMETRY, b'{"spo2_percent": 97}') == [Oximetry(spo2_percent=97)]


@pytest.mark.parametrize(
    "payload",
    [
        b"{}",
        b'{"spo2_percent": NaN}',
        b'{"spo2_percent": "97"}',
        b'{"spo2_percent": true}',
        b'{"spo2_percent": 0.97}',
        b'{"spo2_percent": 127}',
        b'{"intensity_780": 1}',
        b'{"spo2_percent": 97, "time": "2029-12-31T23:59:49Z"}',
    ],
)
def test_a_malformed_or_stale_reading_is_refused(payload):
    assert admitted(OXIMETRY, payload) == []


@given(st.integers(0, len(command()) - 1), st.binary(max_size=4))
def test_a_damaged_command_never_becomes_another_action(offset, damage):
    payload = command()[:offset] + damage + command()[offset + 1 :]
    for message in admitted(COMMAND, payload):
        assert getattr(message, "command", message).action == "standby"
