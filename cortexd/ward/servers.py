"""The certificates that a ward's servers show."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from cortexd.ward import layout
from cortexd.ward.authority import Authority, Key, Role, key_to_pem, new_key
from cortexd.ward.site import Site


def certificates(
    site: Site, authority: Authority, end: datetime, key_at: Callable[[Path], Key | None]
) -> dict[Path, bytes]:
    """A key that exists is kept, so that at no moment is it beside the wrong certificate."""
    files = {}

    def certify(role: Role, hosts: list[str], certificate: Path, key_file: Path) -> None:
        if (key := key_at(key_file)) is None:
            key = new_key()
            files[key_file] = key_to_pem(key)
        files[certificate] = authority.certify(key, role, hosts, end)

    hosts = [node.host for node in site.nodes]
    role: Role = "cluster" if site.fallbacks else "broker"
    certify(role, hosts, layout.BROKER_CERTIFICATE, layout.BROKER_KEY)
    if site.page_host:
        certify("station", [site.page_host], layout.PAGE_CERTIFICATE, layout.PAGE_KEY)
    return files
