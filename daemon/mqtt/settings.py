"""How to reach the broker."""

import re
from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path

from dsp.settings import setting

_HOST_NAME = re.compile(r"(?=.{1,253}$)([\w-]{1,63}\.)*[\w-]{1,63}\.?", re.ASCII)


@dataclass(frozen=True, slots=True)
class MqttSettings:
    """The broker."""

    host: str = setting("127.0.0.1", "Its name or address")
    port: int | None = setting(None, "Its port; 8883 with TLS and 1883 without", 1, 65_535)
    tls: bool | None = setting(
        None, "Encrypt, and verify the broker; on unless the host is loopback and no file is given"
    )
    ca_file: Path | None = setting(None, "Who may vouch for the broker; else the system's list")
    username: str | None = setting(None, "The box's account")
    password_file: Path | None = setting(None, "Holds the password, on its first line")
    cert_file: Path | None = setting(None, "The box's own certificate, in PEM form")
    key_file: Path | None = setting(None, "That certificate's key, not encrypted")

    def __post_init__(self) -> None:
        if not (_HOST_NAME.fullmatch(self.host) or _is_address(self.host)):
            raise ValueError("host must be a bare name or address, with no scheme, user or port")
        if self.password_file and not self.username:
            raise ValueError("password_file needs a username")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs a cert_file")
        if self.tls is False and (self.ca_file or self.cert_file):
            raise ValueError("ca_file and cert_file mean nothing with tls = false")

    @property
    def uses_tls(self) -> bool:
        if self.tls is not None:
            return self.tls
        return bool(self.ca_file or self.cert_file) or not _is_loopback(self.host)

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or (8883 if self.uses_tls else 1883)


def _is_address(host: str) -> bool:
    try:
        ip_address(host)
    except ValueError:
        return False
    return True


def _is_loopback(host: str) -> bool:
    return ip_address(host).is_loopback if _is_address(host) else host.lower() == "localhost"
