"""Tells this machine's own addresses from those that others can reach."""

import ipaddress


def is_loopback(host: str) -> bool:
    """Judged by spelling alone: whoever owns a name can make it resolve to anything."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
