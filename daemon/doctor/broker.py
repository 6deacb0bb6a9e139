"""Connects to the broker as the daemon would, and publishes nothing."""

import time

from paho.mqtt.client import Client
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from daemon.doctor.verdict import Verdict
from daemon.errors import UsageError
from daemon.mqtt.client import explain, make_client
from daemon.mqtt.settings import MqttSettings

_WAIT_S = 5.0


def connection(settings: MqttSettings, bed: str) -> Verdict:
    where = "{}:{}".format(*settings.address)
    try:
        # Under the daemon's own id, this would throw the daemon off the broker.
        answer = _knock(make_client(settings, f"cortexd-{bed}-doctor"), settings)
    except UsageError as error:
        return Verdict.problem(str(error), "correct that file; the cortexd user must read it")
    except OSError as error:
        remedy = "check the network, that the broker runs, and [mqtt] host, port, tls and ca_file"
        return Verdict.fail(f"{where}: {explain(error)}", remedy)
    if answer is None:
        remedy = "check [mqtt] port and tls, and whether the broker wants a cert_file"
        return Verdict.fail(f"{where} does not answer in MQTT", remedy)
    if answer.is_failure:
        remedy = "check [mqtt] username and password_file against the broker's accounts"
        return Verdict.fail(f"{where} refuses the box: {str(answer).lower()}", remedy)
    found = f"{where} accepts the box, {'over' if settings.uses_tls else 'without'} TLS"
    if settings.username and settings.username != bed:
        return Verdict.warn(
            f"{found}, but the example access list drops all that is sent under another bed's name",
            "make [mqtt] username the same as [bed] id, or see that the station shows this bed",
        )
    if settings.username or settings.cert_file:
        # A broker acknowledges a message that it drops, and a false status would mislead.
        return Verdict.ok(f"{found}; its rights are not tried: without them, expect broker_lost")
    return Verdict.ok(found)


def _knock(client: Client, settings: MqttSettings) -> ReasonCode | None:
    answers: list[ReasonCode] = []
    client.on_connect = lambda _client, _data, _flags, reason, _properties: answers.append(reason)
    client.connect(*settings.address, keepalive=round(_WAIT_S))
    deadline_s = time.monotonic() + _WAIT_S
    while not answers and time.monotonic() < deadline_s:
        if client.loop(0.1) != MQTTErrorCode.MQTT_ERR_SUCCESS:
            break
    client.disconnect()
    return answers[0] if answers else None
