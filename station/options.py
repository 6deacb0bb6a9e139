"""Checks the command line's values, and reads the files that they name."""

import os
import re
import ssl
from argparse import Namespace
from dataclasses import dataclass, field
from pathlib import Path

from station.addresses import is_loopback
from station.broker import BrokerSettings
from station.errors import UsageError

SHORTEST_PASSWORD = 8

_MAX_PASSWORD_BYTES = 1024


@dataclass(frozen=True, slots=True)
class Options:
    broker: BrokerSettings
    address: str
    port: int
    tls: ssl.SSLContext | None
    password: str | None = field(repr=False)
    state: Path
    beds: tuple[str, ...]


def check(arguments: Namespace) -> Options:
    address, port = _listen(arguments.listen)
    password = _page_password(arguments.page_password_file, address)
    broker = _broker(arguments)
    state = arguments.state or _default_state(broker)
    beds = tuple(arguments.bed or ["*"])
    return Options(broker, address, port, _page_tls(arguments), password, state, beds)


def _listen(text: str) -> tuple[str, int]:
    found = re.fullmatch(r"(?:\[([\w:.%]+)\]|([\w.-]+)):(\d{1,5})", text, re.ASCII)
    if not found or int(found[3]) > 65_535:
        raise UsageError(f"--listen {text}: give ADDR:PORT, such as 127.0.0.1:8080 or [::1]:8080")
    return _host("--listen", found[1] or found[2]), int(found[3])


def _host(option: str, name: str) -> str:
    try:
        if name.encode("idna"):
            return name
    except UnicodeError:
        pass
    raise UsageError(f"{option}: {name!r} is not a host name or an address")


def _page_password(path: Path | None, address: str) -> str | None:
    if path is None:
        if is_loopback(address):
            return None
        raise UsageError(
            f"other machines can reach {address}, so the page needs a password: "
            "put one in a file and give --page-password-file FILE"
        )
    password = _read_password("--page-password-file", path)
    if len(password) < SHORTEST_PASSWORD:
        raise UsageError(f"{path}: the password needs {SHORTEST_PASSWORD} characters or more")
    return password


def _broker(arguments: Namespace) -> BrokerSettings:
    if arguments.password_file and not arguments.username:
        raise UsageError("--password-file needs --username")
    host, tls = _host("--host", arguments.host), _broker_tls(arguments)
    port = (8883 if tls else 1883) if arguments.port is None else arguments.port
    if not 0 < port <= 65_535:
        raise UsageError(f"--port {port}: give a port from 1 to 65535")
    path = arguments.password_file
    password = _read_password("--password-file", path) if path else None
    return BrokerSettings(host, port, tls, arguments.username, password)


def _broker_tls(arguments: Namespace) -> ssl.SSLContext | None:
    has_files = bool(arguments.ca_file or arguments.cert_file or arguments.key_file)
    if arguments.tls is False and has_files:
        raise UsageError("--no-tls cannot go with --ca-file, --cert-file or --key-file")
    wanted = has_files or not is_loopback(arguments.host)
    if not (wanted if arguments.tls is None else arguments.tls):
        return None
    try:
        context = ssl.create_default_context(cafile=arguments.ca_file)
    except OSError as error:
        raise UsageError(f"--ca-file {arguments.ca_file}: {_why(error)}") from error
    _load_certificate(context, "--", arguments.cert_file, arguments.key_file)
    return context


def _page_tls(arguments: Namespace) -> ssl.SSLContext | None:
    if not (arguments.page_cert_file or arguments.page_key_file):
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    _load_certificate(context, "--page-", arguments.page_cert_file, arguments.page_key_file)
    return context


def _load_certificate(
    context: ssl.SSLContext, prefix: str, certificate: Path | None, key: Path | None
) -> None:
    if certificate is None:
        if key:
            raise UsageError(f"{prefix}key-file needs {prefix}cert-file")
        return
    try:
        context.load_cert_chain(certificate, key, password="")  # or OpenSSL would prompt for one
    except OSError as error:
        files = f"{prefix}cert-file {certificate}" + (f", {prefix}key-file {key}" if key else "")
        raise UsageError(f"{files}: {_why(error)}") from error


def _why(error: OSError) -> str:
    if isinstance(error, ssl.SSLError):
        return "not usable; give PEM files, and with a certificate its own key, unencrypted"
    return str(error.strerror)


def _read_password(option: str, path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_PASSWORD_BYTES + 1)
        if len(content) > _MAX_PASSWORD_BYTES:
            raise UsageError(f"{option} {path}: over {_MAX_PASSWORD_BYTES} bytes; give one line")
        # Windows editors add a byte order mark, and some save as UTF-16.
        wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        lines = content.decode("utf-16" if wide else "utf-8-sig").splitlines()
    except OSError as error:
        raise UsageError(f"{option} {path}: {error.strerror}") from error
    except UnicodeError as error:
        raise UsageError(f"{option} {path}: not text; save it as UTF-8") from error
    if not lines or not lines[0]:
        raise UsageError(f"{option} {path}: put the password on its first line")
    return lines[0]


def _default_state(broker: BrokerSettings) -> Path:
    if given := os.environ.get("STATE_DIRECTORY"):
        return Path(given.split(":")[0])
    home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    # One for each broker, or another ward's beds would be listed as lost.
    return home / "cortexd" / re.sub(r"[^\w.-]", "_", f"station-{broker.host}-{broker.port}")
