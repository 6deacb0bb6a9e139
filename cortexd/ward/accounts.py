"""Mosquitto's password file, written without `mosquitto_passwd` and its command line."""

import hashlib
import secrets
from base64 import b64encode

# Mosquitto's own figures. Stretching would add nothing to a password of 192 random bits.
_ITERATIONS, _SALT_BYTES = 101, 12
_PASSWORD_BYTES = 24


def new_password() -> str:
    return secrets.token_urlsafe(_PASSWORD_BYTES)


def names(content: bytes) -> list[str]:
    return [_name(line) for line in content.splitlines()]


def with_account(content: bytes, name: str, password: str | None) -> bytes:
    """The file with this account set or, with no password, removed. Other lines stay."""
    lines = [line for line in content.splitlines() if _name(line) != name]
    if password:
        salt = secrets.token_bytes(_SALT_BYTES)
        digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ITERATIONS)
        hashed = b"$7$%d$%s$%s" % (_ITERATIONS, b64encode(salt), b64encode(digest))
        lines.append(name.encode() + b":" + hashed)
    return b"".join(line + b"\n" for line in lines)


def _name(line: bytes) -> str:
    return line.partition(b":")[0].strip().decode(errors="replace")
