"""Reads the config file, within limits."""

import tomllib
from pathlib import Path
from typing import Any

import structlog

from daemon.config.checking import Checker
from daemon.config.tables import Config
from daemon.console.errors import UsageError
from daemon.files import read_at_most, systemd_directory
from hal.files.decoding import decode_text

MAX_BYTES = 65_536
MAX_LINE_CHARACTERS = 4096
MAX_DEPTH = 8
_MOST_PROBLEMS = 50

log = structlog.get_logger()


class ConfigError(UsageError):
    """Every problem of one file, a line each."""

    def __init__(self, path: Path, *problems: str) -> None:
        self.problems = problems
        lines = list(problems[:_MOST_PROBLEMS])
        if len(problems) > _MOST_PROBLEMS:
            lines.append(f"and {len(problems) - _MOST_PROBLEMS} more problems")
        super().__init__("\n".join(f"{path}: {line}" for line in lines))


def load(path: Path, *, to_run: bool = True) -> Config:
    """A file that only tunes a replay need not name a bed or a source."""
    return parse(read_text(path), path, to_run=to_run)


def read_text(path: Path) -> str:
    try:
        return decode_text(read_at_most(path, MAX_BYTES))
    except ValueError as error:
        raise ConfigError(path, str(error)) from None


def parse(text: str, path: Path, *, to_run: bool = True) -> Config:
    try:
        document = _document(text)
    except ValueError as error:
        raise ConfigError(path, str(error)) from None
    if isinstance(storage := document.setdefault("storage", {}), dict):
        storage.setdefault("directory", str(systemd_directory("STATE_DIRECTORY") or "state"))
    checker = Checker(path.absolute().parent)
    config = checker.config(document, to_run)
    if checker.problems:
        raise ConfigError(path, *checker.problems)
    for warning in checker.warnings:
        log.warning(warning, file=str(path))
    return config


def _document(text: str) -> dict[str, Any]:
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_CHARACTERS:
            raise ValueError(f"line {number} is over the limit of {MAX_LINE_CHARACTERS} characters")
    try:
        document = tomllib.loads("\n".join(lines))
        if not _deeper_than(document, MAX_DEPTH):
            return document
    except RecursionError:
        pass
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"is not valid TOML: {error}{_likely_cause(str(error), lines)}") from None
    raise ValueError(f"is nested beyond the limit of {MAX_DEPTH} levels")


def _deeper_than(value: object, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    items = value.values() if isinstance(value, dict) else value
    return depth == 0 or any(_deeper_than(item, depth - 1) for item in items)


def _likely_cause(error: str, lines: list[str]) -> str:
    """What editors and habits do to a line. The line itself may hold a secret, so is not shown."""
    number = error.rpartition("at line ")[2].partition(",")[0]
    line = (lines[int(number) - 1] if number.isdigit() else lines[-1]).partition("#")[0]
    value = line.partition("=")[2].strip()
    if set(line) & set("\u201c\u201d\u201e\u2018\u2019"):
        return '; replace the curly quotes with straight ones (")'
    if "\xa0" in line:
        return "; replace the no-break space with a plain one"
    if "," in value and value.replace(",", "").isdigit():
        return "; write decimals with a point, as in 1.5"
    if "\\" in value:
        return "; write paths with forward slashes"
    if value[:1].isalpha():
        return '; text goes in "quotes", and true and false in small letters'
    return ""
