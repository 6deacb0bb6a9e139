"""Warns before a certificate that the connection depends on comes to its end."""

import _ssl
import math
import socket
import ssl
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, Self

import structlog

from daemon.mqtt.addresses import Address
from daemon.mqtt.credentials import CredentialError, tls_context
from daemon.mqtt.settings import MqttSettings

NOTICE = timedelta(days=30)

_RECHECK_S = 300.0
_HANDSHAKE_S = 5.0

Ends = Mapping[str, datetime | None]  # by what a message calls each; None is not known

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class Certificate:
    issuer: object  # the two names are only compared
    subject: object
    end: datetime

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> Self:
        """From what `ssl` makes of one. Raises ValueError if its end is damaged."""
        end = datetime.fromtimestamp(ssl.cert_time_to_seconds(fields["notAfter"]), UTC)
        return cls(fields["issuer"], fields["subject"], end)

    @classmethod
    def of_peer(cls, secure: ssl.SSLSocket) -> Self | None:
        """OpenSSL has verified it, so a field that Python cannot decode must not cost the link."""
        with suppress(ValueError):
            return cls.of(secure.getpeercert() or {})
        return None


def read_certificates(path: Path | None) -> list[Certificate]:
    """A file's first, and each authority's. A connection reports a file that cannot be used."""
    if path is None:
        return []
    found = []
    # The public interface of `ssl` decodes only authorities' certificates from a file.
    if decode_first := getattr(_ssl, "_test_decode_cert", None):
        with suppress(OSError, ValueError):
            found.append(Certificate.of(decode_first(path)))
    else:
        log.warning("this Python cannot read when a machine's own certificate ends")
    with suppress(OSError, ValueError):
        found += map(Certificate.of, ssl.create_default_context(cafile=path).get_ca_certs())
    return list(dict.fromkeys(found))


def ends_of(settings: MqttSettings, broker: Certificate | None) -> Ends:
    # A bundle may hold authorities that this broker does not use, and old editions of its own.
    trusted = read_certificates(settings.ca_file)
    issuers = [each for each in trusted if broker and each.subject == broker.issuer] or trusted
    own = end_of_file(settings.cert_file)
    if settings.cert_file and own is None:
        log.warning("no warning will come before cert_file ends; save it with `openssl x509`")
    return {
        "the broker's certificate": broker.end if broker else None,
        "the authority's certificate": max((each.end for each in issuers), default=None),
        "this machine's certificate": own,
    }


def end_of_file(path: Path | None) -> datetime | None:
    """That of the certificate, or of its chain if that comes first."""
    return min((each.end for each in read_certificates(path)), default=None)


def first_end(ends: Ends) -> tuple[datetime, str] | None:
    return min(((end, name) for name, end in ends.items() if end), default=None)


def expiry_warning(ends: Ends, now: datetime | None = None) -> str | None:
    """About the first to end, if that is within the notice."""
    now, first = now or datetime.now(UTC), first_end(ends)
    if first is None or first[0] - now > NOTICE:
        return None
    end, name = first
    if end <= now:
        return f"{name} ended on {end:%Y-%m-%d}"
    days = (end - now).days
    left = {0: "under a day", 1: "1 day"}.get(days, f"{days} days")
    return f"{name} ends in {left}, on {end:%Y-%m-%d}"


class ExpiryWatch:
    """Follows the certificates of a lasting connection. Only `note` reads the disk."""

    def __init__(self, settings: MqttSettings) -> None:
        self._settings = settings
        self._ends: Ends = {}
        self._checked_s = -math.inf

    @property
    def warning(self) -> str | None:
        return expiry_warning(self._ends)

    def note(self, broker: Certificate | None) -> None:
        self._ends, self._checked_s = ends_of(self._settings, broker), time.monotonic()

    def follow(self, node: Address) -> None:
        """A renewal shows only in a new handshake, so one is made now and then during a warning."""
        if time.monotonic() - self._checked_s > _RECHECK_S:
            self._checked_s = time.monotonic()
            if self.warning:
                threading.Thread(target=self._look_again, args=(node,), daemon=True).start()

    def _look_again(self, node: Address) -> None:
        with (
            suppress(OSError, CredentialError),
            socket.create_connection(node, _HANDSHAKE_S) as plain,
            tls_context(self._settings).wrap_socket(plain, server_hostname=node.host) as secure,
        ):
            self.note(Certificate.of_peer(secure))
