"""The journal on disk: two copies, so that damage to one loses nothing."""

import json
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

import structlog

from daemon.journal.database import Database, Row, is_sound, readable_rows

KEPT_ENTRIES = 20_000
_NAMES = ("journal.sqlite", "journal-spare.sqlite")

log = structlog.get_logger()


class Store:
    """Opening it mends each copy from the other. One thread owns it."""

    def __init__(self, directory: Path) -> None:
        paths = [directory / name for name in _NAMES]
        damaged = [path for path in paths if path.exists() and not is_sound(path)]
        remains = [_set_aside(path) for path in damaged]
        self.may_have_lost = len(damaged) == len(paths)
        self.last_position = 0
        self.due: list[Row] = []
        self._in_force: dict[str, Row] = {}
        with ExitStack() as opened:
            self._copies = [opened.enter_context(closing(Database(path))) for path in paths]
            for source in remains:
                self._copies[0].add(readable_rows(source))
            self._copies[0].add(readable_rows(paths[1]))
            self._copies[1].add(readable_rows(paths[0]))
            for row in readable_rows(paths[0]):
                self._note(row)
                if row.due:
                    self.due.append(row)
            opened.pop_all()

    @property
    def in_force(self) -> list[bytes]:
        """The last event of each alarm that has not cleared."""
        return [row.body for row in self._in_force.values()]

    def write(self, rows: Sequence[Row]) -> None:
        for copy in self._copies:
            copy.add(rows)
        for row in rows:
            self._note(row)
        for copy in self._copies:
            keep = [row.position for row in self._in_force.values()]
            copy.prune(self.last_position - KEPT_ENTRIES + 1, keep)

    def close(self) -> None:
        for copy in self._copies:
            copy.close()

    def _note(self, row: Row) -> None:
        if row.position <= self.last_position:
            return
        self.last_position = row.position
        _follow(self._in_force, row)


def in_force(rows: Iterable[Row]) -> list[bytes]:
    """The last event of each alarm that these rows do not clear."""
    latest: dict[str, Row] = {}
    for row in rows:
        _follow(latest, row)
    return [row.body for row in latest.values()]


def _follow(latest: dict[str, Row], row: Row) -> None:
    entry = json.loads(row.body)
    if entry["type"] == "alarm" and entry["state"] == "cleared":
        latest.pop(entry["id"], None)
    elif entry["type"] == "alarm":
        latest[entry["id"]] = row


def history(directory: Path) -> list[Row] | None:
    """Every entry that either copy holds, oldest first; None if there is no journal."""
    paths = [directory / name for name in reversed(_NAMES) if (directory / name).exists()]
    rows = {row.position: row for path in paths for row in readable_rows(path)}
    return sorted(rows.values()) if paths else None


def _set_aside(path: Path) -> Path:
    log.error("journal damaged; mending it from the other copy", path=str(path))
    path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
    return path.replace(path.with_suffix(".damaged"))
