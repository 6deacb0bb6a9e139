"""TLS and credentials, against the real broker."""

import ssl
import subprocess
import urllib.request

import pytest

from tests.station.support import Station
from tests.support.mqtt import Mosquitto
from tests.support.waiting import wait_until


def certificate(folder, name):
    """Self-signed, so it is its own authority."""
    cert, key = folder / f"{name}.crt", folder / f"{name}.key"
    request = "openssl req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1"
    subject = ["-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
    files = ["-out", cert, "-keyout", key]
    subprocess.run([*request.split(), *subject, *files], check=True, capture_output=True)
    return cert, key


@pytest.fixture
def strict_broker(tmp_path):
    """Its port, and the options that satisfy it."""
    (server, server_key), (client, client_key) = (certificate(tmp_path, n) for n in "ab")
    accounts, password = tmp_path / "accounts", tmp_path / "password"
    subprocess.run(
        ["mosquitto_passwd", "-c", "-b", accounts, "station", "correct horse"], check=True
    )
    password.write_text("correct horse\n")
    (tmp_path / "wrong").write_text("wrong horse\n")
    settings = (
        f"cafile {client}\ncertfile {server}\nkeyfile {server_key}\n"
        f"require_certificate true\npassword_file {accounts}"
    )
    options = {"--ca-file": server, "--cert-file": client, "--key-file": client_key}
    with Mosquitto(tmp_path, settings) as broker:
        yield broker.port, options | {"--username": "station", "--password-file": password}


@pytest.mark.parametrize(
    ("change", "outcome"),
    [
        ({}, "event=connected"),
        ({"--password-file": "wrong"}, "not authorized"),
        ({"--ca-file": "b.crt"}, "self-signed certificate"),
        ({"--cert-file": "a.crt", "--key-file": "a.key"}, "certificate"),
    ],
    ids=["right", "wrong password", "unknown broker", "unknown client"],
)
def test_only_verified_ends_connect_and_a_failure_says_why(
    tmp_path, strict_broker, change, outcome
):
    port, options = strict_broker
    options |= {option: tmp_path / name for option, name in change.items()}
    with Station(tmp_path, port, *(word for pair in options.items() for word in pair)) as station:
        wait_until(lambda: outcome in station.log.read_text(), what=outcome)
    log = station.log.read_text()
    assert ("event=connected" in log) == (not change)
    assert "horse" not in log


def test_the_page_can_be_served_over_https(tmp_path, broker):
    cert, key = certificate(tmp_path, "page")
    with Station(
        tmp_path, broker.port, "--page-cert-file", cert, "--page-key-file", key
    ) as station:
        assert station.url.startswith("https://")
        https = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=cert))
        with urllib.request.build_opener(https, urllib.request.ProxyHandler({})).open(
            station.url
        ) as page:
            assert b"Nurse station" in page.read()
