"""The flags of `cortexd station`. One that is not given is None, so that a file may supply it."""

import argparse
from pathlib import Path
from typing import Any

from station.cli.settings import Settings

_FILE: dict[str, Any] = {"type": Path, "metavar": "FILE"}
_USUAL = Settings()


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cortexd station",
        description="Serves the nurse station's page: every bed on one screen.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--config", **_FILE, help="read these options from a TOML file; a flag overrides it"
    )

    add = parser.add_argument_group("the beds").add_argument
    add(
        "--bed",
        action="append",
        metavar="PATTERN",
        help="watch only these beds, such as 'icu-*'; may be repeated (default: all)",
    )
    add(
        "--expect",
        action="append",
        metavar="BED",
        help="raise an alarm if this bed is never heard; may be repeated",
    )
    add(
        "--state",
        type=Path,
        metavar="DIR",
        help="keeps the beds and their trends (default: $STATE_DIRECTORY, else under XDG's)",
    )
    add(
        "--max-trends-mb",
        type=int,
        metavar="MB",
        help=f"the most disk that trends and EEG may take (default: {_USUAL.max_trends_mb})",
    )

    add = parser.add_argument_group("the broker").add_argument
    add("--host", help=f"its name or address (default: {_USUAL.host})")
    add("--port", type=int, help="its port (default: 1883, or 8883 with TLS)")
    add(
        "--fallback",
        action="append",
        dest="fallbacks",
        metavar="HOST:PORT",
        help="another node of the same cluster, tried in turn; may be repeated",
    )
    add(
        "--tls",
        action=argparse.BooleanOptionalAction,
        help="use verified TLS (default: unless the host is loopback)",
    )
    add("--ca-file", **_FILE, help="the authority that signed it (default: the system's)")
    add("--username", help="the station's account")
    add("--password-file", **_FILE, help="holds that account's password")
    add("--cert-file", **_FILE, help="the station's client certificate")
    add("--key-file", **_FILE, help="that certificate's key")

    add = parser.add_argument_group("the page").add_argument
    add(
        "--listen",
        metavar="ADDR:PORT",
        help=f"where to serve it; port 0 picks a free one (default: {_USUAL.listen})",
    )
    add("--page-password-file", **_FILE, help="holds the nurses' password; needed off loopback")
    add("--page-cert-file", **_FILE, help="serve HTTPS with this certificate")
    add("--page-key-file", **_FILE, help="that certificate's key")

    add = parser.add_argument_group("nobody at the desk").add_argument
    add(
        "--webhook",
        metavar="URL",
        help="post unanswered alarms here, for ntfy or as JSON; keep a secret URL in --config",
    )
    add(
        "--webhook-after",
        type=float,
        metavar="SECONDS",
        help=f"how long an alarm goes unanswered first (default: {_USUAL.webhook_after:g})",
    )
    return parser
