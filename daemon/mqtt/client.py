"""Makes a paho client from the settings, and puts its failures into words."""

import socket
import ssl
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from daemon.errors import UsageError
from daemon.mqtt.settings import MqttSettings
from hal.files.decoding import decode_text

# The broker fires the will after 1.5 times this; the box gives up after twice this.
KEEP_ALIVE_S = 4
_MAX_PASSWORD_BYTES = 4096


def make_client(settings: MqttSettings, client_id: str) -> Client:
    """Not yet connected, and good for one connection. UsageError if a file it needs is bad."""
    client = Client(CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False)
    client.connect_timeout = KEEP_ALIVE_S
    if settings.username:
        password = _password(settings.password_file) if settings.password_file else None
        client.username_pw_set(settings.username, password)
    if settings.uses_tls:
        client.tls_set_context(_tls_context(settings))
    return client


def check_credentials(settings: MqttSettings) -> None:
    """Raises UsageError if a password, certificate or key file cannot be used."""
    if settings.password_file:
        _password(settings.password_file)
    if settings.uses_tls:
        _tls_context(settings)


def explain(error: Exception) -> str:
    match error:
        case ssl.SSLCertVerificationError():
            return f"the broker's certificate is not trusted: {error.verify_message.rstrip('.')}"
        case ssl.SSLError():
            return f"TLS failed ({error.reason or 'closed early'}); is this the broker's TLS port?"
        case socket.gaierror():
            return "the broker's name was not found"
        case ConnectionRefusedError():
            return "nothing listens at the broker's address"
        case TimeoutError():
            return "the broker does not answer"
        case OSError() if error.strerror:
            return error.strerror.lower()
    return str(error)


# No message here shows a path: a secret may have been written in its place.


def _password(path: Path) -> str:
    try:
        with path.open("rb") as file:
            lines = decode_text(file.read(_MAX_PASSWORD_BYTES)).splitlines()
    except OSError as error:
        raise UsageError(f"[mqtt] password_file: cannot be read: {error.strerror}") from None
    except ValueError:
        raise UsageError("[mqtt] password_file: is not text; save it as UTF-8") from None
    if not lines or not lines[0]:
        raise UsageError("[mqtt] password_file: its first line is empty")
    return lines[0]


def _tls_context(settings: MqttSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        raise UsageError(f"[mqtt] ca_file: {_unloadable(error, 'a PEM certificate')}") from None
    if settings.cert_file:
        try:
            # With no password given, OpenSSL would stop to ask for one at the terminal.
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
        except OSError as error:
            cause = _unloadable(error, "a PEM certificate with its own, unencrypted key")
            raise UsageError(f"[mqtt] cert_file and key_file: {cause}") from None
    return context


def _unloadable(error: OSError, wanted: str) -> str:
    if isinstance(error, ssl.SSLError):
        return f"not {wanted}"
    return f"cannot be read: {error.strerror}"
