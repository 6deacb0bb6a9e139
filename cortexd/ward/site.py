"""What `init` was told, which the later commands need too."""

import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Self

import tomli_w
from pydantic import ConfigDict, TypeAdapter, ValidationError, with_config

from cortexd.ward import layout
from daemon.mqtt.addresses import Address, is_host, is_ip_address
from daemon.mqtt.settings import MqttSettings
from hal.files.decoding import decode_text

_FORMAT = 1

Table = Mapping[str, object]


def toml_file(comment: str, content: Table) -> str:
    return "".join(f"# {line}\n" for line in comment.splitlines()) + tomli_w.dumps(content)


@with_config(ConfigDict(extra="forbid"))
@dataclass(frozen=True, slots=True)
class Site:
    """Raises ValueError, which begins with the name of the field at fault."""

    host: str
    port: int
    fallbacks: tuple[str, ...] = ()
    page_host: str | None = None

    def __post_init__(self) -> None:
        for host, _ in self.nodes:
            if is_ip_address(host) and not host.strip("0.:"):
                raise ValueError("host must be what the boxes call the broker; see also --bind")
        if self.page_host is not None and not is_host(self.page_host):
            raise ValueError("page_host must be a bare name or address, with no scheme or port")
        if self.fallbacks:
            self._check_cluster()

    @classmethod
    def from_record(cls, content: bytes) -> Self:
        fields = tomllib.loads(decode_text(content))
        if fields.pop("format", None) != _FORMAT:
            raise ValueError(f"is not in format {_FORMAT}; a later cortexd may have written it")
        try:
            return TypeAdapter(cls).validate_python(fields)
        except ValidationError as error:
            first = error.errors()[0]
            why = first.get("ctx", {}).get("error") or f"{first['loc'][0]}: {first['msg'].lower()}"
            raise ValueError(str(why)) from None

    @property
    def record(self) -> str:
        comment = "What new beds are told, and the names that `cortexd ward renew` certifies."
        given = {key: value for key, value in asdict(self).items() if value is not None}
        return toml_file(comment, {"format": _FORMAT, **given})

    @property
    def nodes(self) -> list[Address]:
        return MqttSettings(self.host, self.port, fallbacks=self.fallbacks).nodes

    def login(self, account: str) -> Table:
        """The keys for a client whose credentials are beside its config."""
        return {
            "host": self.host,
            "port": self.port,
            **({"fallbacks": self.fallbacks} if self.fallbacks else {}),
            "ca_file": layout.TRUSTED,
            "username": account,
            "password_file": layout.PASSWORD,
        }

    def _check_cluster(self) -> None:
        if len(self.nodes) < 3:
            raise ValueError("fallbacks: give two or more; a cluster must keep most of its nodes")
        if any(port == 65_535 or (host, port + 1) in self.nodes for host, port in self.nodes):
            raise ValueError("fallbacks: each node also needs the port after its own to be free")
