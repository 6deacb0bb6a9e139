"""Runs a broker at every boot, under systemd."""

import pwd
import shutil
from pathlib import Path

from cortexd.ward import layout


def locate(program: str) -> str:
    """Debian keeps its brokers off an ordinary user's PATH."""
    return shutil.which(program) or f"/usr/sbin/{program}"


def owner(root: Path) -> str:
    """The broker runs as the folder's owner, since nobody else may read its key."""
    uid = root.stat().st_uid
    try:
        return pwd.getpwuid(uid).pw_name
    except KeyError:
        return str(uid)


def unit(root: Path, program: str, config: Path) -> str:
    secrets = (layout.AUTHORITY, layout.STATION, layout.VIEWER, layout.BEDS, layout.RETIRED)
    hidden = "\n".join(f"InaccessiblePaths={_quote(f'-{root / each}')}" for each in secrets)
    return f"""\
[Unit]
Description=cortexd ward broker
Wants=network-online.target
After=network-online.target
# Never give up restarting.
StartLimitIntervalSec=0

[Service]
User={owner(root)}
ExecStart={_quote(locate(program))} -c {_quote(str(root / config)).replace("$", "$$")}
ExecReload=/bin/kill -HUP $MAINPID
Restart=always
RestartSec=2
NoNewPrivileges=yes
ProtectSystem=full
PrivateDevices=yes
{hidden}

[Install]
WantedBy=multi-user.target
"""


def _quote(text: str) -> str:
    """One word of a unit file."""
    escaped = text.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%")
    return f'"{escaped}"'
