"""Keeps a copy of the last config that ran, for a start at which the file is broken."""

import json
import os
from pathlib import Path

import structlog

from daemon.config.loading import ConfigError, parse, state_directory
from daemon.config.tables import Config

_FORMAT = 1

log = structlog.get_logger()


def remember(path: Path, text: str) -> None:
    copy = _copy_of(path)
    draft = copy.with_name(f"{copy.name}.new")
    try:
        with draft.open("w", encoding="ascii") as file:
            draft.chmod(0o600)
            json.dump({"format": _FORMAT, "toml": text}, file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(copy)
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
    return (state_directory() or path.parent) / f"{path.name}.last-good"
