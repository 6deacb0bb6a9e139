"""Host names and addresses, judged by spelling alone: a name can be made to resolve to anything."""

import re
from ipaddress import ip_address
from typing import NamedTuple, Self

_HOST_NAME = re.compile(r"(?=.{1,253}$)([\w-]{1,63}\.)*[\w-]{1,63}\.?", re.ASCII)
_HOST_AND_PORT = re.compile(r"(?:\[([\w:.%]+)\]|([\w.-]+)):(\d{1,5})", re.ASCII)


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str, lowest_port: int = 1) -> Self:
        """The ValueError does not repeat the text, which may be a URL with a password in it."""
        found = _HOST_AND_PORT.fullmatch(text)
        if not (found and is_host(found[1] or found[2]) and lowest_port <= int(found[3]) <= 65_535):
            raise ValueError("give HOST:PORT, such as broker-2.ward.example:8883 or [::1]:1883")
        return cls(found[1] or found[2], int(found[3]))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def is_ip_address(host: str) -> bool:
    try:
        ip_address(host)
    except ValueError:
        return False
    return True


def is_host(text: str) -> bool:
    return bool(_HOST_NAME.fullmatch(text)) or (is_ip_address(text) and text.isprintable())


def is_loopback(host: str) -> bool:
    return ip_address(host).is_loopback if is_ip_address(host) else host.lower() == "localhost"
