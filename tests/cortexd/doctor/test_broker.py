"""The broker's checks, on real Mosquitto."""

from dataclasses import replace

import pytest

from cortexd.doctor import Outcome, broker, rights
from daemon.mqtt.settings import MqttSettings
from tests.support.mqtt import Mosquitto
from tests.support.processes import Daemon
from tests.support.waiting import free_port
from tests.support.ward import Ward
from tests.support.ward_broker import WardBroker


@pytest.fixture
def ward(tmp_path):
    return Ward(tmp_path, beds=["a", "b"])


def examine(settings, bed="a"):
    verdicts = dict(broker.checks(settings, bed))
    assert all(v.remedy for v in verdicts.values() if v.outcome in (Outcome.WARN, Outcome.FAIL))
    return {name: f"{v.outcome} {v.found}. {v.remedy}" for name, v in verdicts.items()}


def edit_access_list(ward, old, new):
    path = ward.root / "broker/mosquitto.acl"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_new_bed_passes_and_all_that_is_published_is_one_probe(ward):
    with ward, ward.client("viewer") as viewer:
        lines = examine(ward.settings("a"))
    assert [line[:2] for line in lines.values()] == ["ok"] * 3
    assert "each of its topics" in lines["broker"]
    heard = [(message.topic, message.payload) for message in viewer.heard]
    assert heard == [("cortexd/a/status", b'{"type":"probe"}')]


def test_under_the_example_list_a_running_bed_passes_and_nothing_is_published(tmp_path):
    with WardBroker(tmp_path) as ward, ward.client("station") as station:
        with Daemon(tmp_path, ward.port, "icu-07", mqtt=ward.login("icu-07")):
            station.wait_for("metrics")
            files = {"ca_file": tmp_path / "ca.crt", "password_file": tmp_path / "icu-07.password"}
            lines = examine(MqttSettings(port=ward.port, username="icu-07", **files), "icu-07")
            assert station.command("icu-07", "pause_audio")["accepted"]
            assert {status.get("state") for status in station.messages("status")} == {"online"}
        assert not [message for message in station.heard if b"probe" in message.payload]
        assert not station.messages("events", condition="broker_lost")
    assert (lines["broker"][:2], lines["other beds"][:2]) == ("ok", "ok")


@pytest.mark.parametrize("account", ["b", "station", "viewer"])
def test_another_account_fails(ward, account):
    settings = replace(
        ward.settings("a"), username=account, password_file=ward.folder(account) / "mqtt-password"
    )
    with ward:
        line = examine(settings)["broker"]
    assert line.startswith("FAIL")
    assert f"account {account} cannot write cortexd/a/status" in line


@pytest.mark.parametrize("right", ["write cortexd/%u/events", "read cortexd/%u/status"])
def test_a_missing_right_is_named(ward, monkeypatch, right):
    if right.startswith("read"):
        monkeypatch.setattr(rights, "_ECHO_S", 0.1)  # none will come
    edit_access_list(ward, f"pattern {right}", "")
    with ward:
        line = examine(ward.settings("a"))["broker"]
    assert (line[:4], f"cannot {right.replace('%u', 'a')}." in line) == ("FAIL", True)


@pytest.mark.parametrize(
    ("grant", "found"),
    [
        ("write cortexd/+/events", "write the topics of any bed"),
        ("write cortexd/+/command", "write the topics of any bed"),
        ("read cortexd/b/#", "read the topics of b"),
    ],
)
def test_a_right_to_another_bed_fails(ward, grant, found):
    edit_access_list(ward, "user viewer", f"user a\ntopic {grant}\nuser viewer")
    with ward:
        with ward.client("b") as other:
            other.client.publish("cortexd/b/status", "{}", 1, retain=True).wait_for_publish(30)
        line = examine(ward.settings("a"))["other beds"]
    assert (line[:4], found in line) == ("FAIL", True)


def test_a_broker_that_passes_dry_runs_on_gets_none_on_alarms(ward, monkeypatch):
    tried = []
    with ward, ward.client("a") as bed:

        def deliver_at_once(_settings, _node, _client_id, topics):
            tried.extend(topics)
            bed.client.publish(tried[-1], rights.PROBE, 1).wait_for_publish(30)
            return set(topics)

        monkeypatch.setattr(rights.dry_run, "writable", deliver_at_once)
        line = examine(ward.settings("a"))["broker"]
    assert (line[:2], "write its status" in line, tried) == ("ok", True, ["cortexd/a/status"])


def test_an_open_broker_warns_without_an_account_and_fails_with_one(tmp_path):
    with Mosquitto(tmp_path) as open_broker:
        settings = MqttSettings(port=open_broker.port)
        outcomes = [examine(each) for each in (settings, replace(settings, username="a"))]
    assert [lines["other beds"][:4] for lines in outcomes] == ["WARN", "FAIL"]


def test_a_certificate_near_its_end_warns_and_a_dead_fallback_fails(tmp_path):
    with Ward(tmp_path, "--days=30", beds=["a"]) as ward:
        lines = examine(replace(ward.settings("a"), fallbacks=(f"127.0.0.1:{free_port()}",)))
    assert lines["certificate"].startswith("WARN the broker's certificate ends in 29 days")
    assert (lines["broker"][:2], lines["fallback"][:4]) == ("ok", "FAIL")


def test_the_longest_id_is_tried_like_any_other(tmp_path):
    with Ward(tmp_path, beds=[bed := "x" * 64]) as ward:
        assert "each of its topics" in examine(ward.settings(bed), bed)["broker"]


def test_a_missing_credential_fails(ward):
    (ward.folder("a") / "mqtt-password").unlink()
    assert examine(ward.settings("a"))["broker"].startswith("FAIL [mqtt] password_file")


def test_a_broker_that_refuses_the_box_points_to_the_account(tmp_path):
    with Mosquitto(tmp_path, "allow_anonymous false") as strict:
        line = examine(MqttSettings(port=strict.port))["broker"]
    assert "not authorized. check [mqtt] username" in line


# paho leaves its socket to the collector when a handshake fails.
@pytest.mark.filterwarnings("ignore:unclosed <ssl.SSLSocket:ResourceWarning")
def test_tls_to_a_plain_port_points_to_tls(tmp_path):
    with Mosquitto(tmp_path) as plain:
        line = examine(MqttSettings(port=plain.port, tls=True))["broker"]
    assert (line[:4], "tls" in line) == ("FAIL", True)
