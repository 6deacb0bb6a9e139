"""Keeps a copy of the last config that ran, for a start at which the file is broken."""

import json
from pathlib import Path

import structlog

from daemon.config.loading import ConfigError, parse
from daemon.config.tables import Config
from daemon.files import systemd_directory, write_whole

_FORMAT = 1

log = structlog.get_logger()


def remember(path: Path, text: str) -> None:
    copy = _copy_of(path)
    try:
        write_whole(copy, json.dumps({"format": _FORMAT, "toml": text}).encode(), mode=0o600)
    except OSError as error:
        log.warning("no fallback copy of the config", path=str(copy), cause=error.strerror)


def recall(path: Path) -> Config | None:
    try:
        stored = json.loads(_copy_of(path).read_bytes())
        return parse(stored["toml"], path) if stored["format"] == _FORMAT else None
    except (OSError, ValueError, KeyError, TypeError, ConfigError):
        return None


def _copy_of(path: Path) -> Path:
    # Not under [storage] directory: a broken file cannot say where that is.
    return (systemd_directory("STATE_DIRECTORY") or path.parent) / f"{path.name}.last-good"
