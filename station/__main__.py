"""The command line of `cortexd station`."""

import argparse
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from station.errors import UsageError

_FILE: dict[str, Any] = {"type": Path, "metavar": "FILE"}


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cortexd station",
        description="Serves the nurse station's page: every bed on one screen.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--bed",
        action="append",
        metavar="PATTERN",
        help="watch only these beds, such as 'icu-*'; may be repeated (default: all)",
    )
    parser.add_argument(
        "--state",
        type=Path,
        metavar="DIR",
        help="keeps the list of beds (default: $STATE_DIRECTORY, else the XDG state folder)",
    )
    _add_broker_options(parser)
    _add_page_options(parser)
    return parser


def _add_broker_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the broker").add_argument
    add("--host", default="127.0.0.1", help="its name or address (default: %(default)s)")
    add("--port", type=int, help="its port (default: 1883, or 8883 with TLS)")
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


def _add_page_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the page").add_argument
    add(
        "--listen",
        default="127.0.0.1:8080",
        metavar="ADDR:PORT",
        help="where to serve it; port 0 picks a free one (default: %(default)s)",
    )
    add("--page-password-file", **_FILE, help="holds the nurses' password; needed off loopback")
    add("--page-cert-file", **_FILE, help="serve HTTPS with this certificate")
    add("--page-key-file", **_FILE, help="that certificate's key")


def main(argv: Sequence[str] | None = None) -> int:
    arguments = make_parser().parse_args(argv)
    try:
        _run(arguments)
    except UsageError as error:
        print(f"cortexd station: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:  # before the server has its own handler
        pass
    except Exception as error:  # noqa: BLE001  (users see one message, never a traceback)
        print(f"cortexd station: stopped by {error!r}", file=sys.stderr)
        return 1
    return 0


def _run(arguments: argparse.Namespace) -> None:
    if find_spec("aiohttp") is None:
        raise UsageError("needs the station extra; in the cortexd folder: pip install '.[station]'")
    from station import logs
    from station.options import check
    from station.serve import serve

    options = check(arguments)
    logs.configure()
    serve(options)


if __name__ == "__main__":
    sys.exit(main())
