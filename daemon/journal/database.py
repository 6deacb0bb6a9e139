"""One SQLite file of the journal."""

import sqlite3
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"crtx")
_SCHEMA = f"""
    BEGIN;
    CREATE TABLE entries (
        position INTEGER PRIMARY KEY,
        body BLOB NOT NULL,     -- one JSON object: an alarm message, or a command and its outcome
        crc INTEGER NOT NULL,   -- SQLite does not notice a damaged value
        due INTEGER NOT NULL    -- 1 until the broker has confirmed it
    );
    PRAGMA application_id = {_APPLICATION_ID};
    PRAGMA user_version = {FORMAT};
    COMMIT;
"""


class LaterFormatError(Exception):
    """A later release wrote this journal. It is left untouched."""


class Row(NamedTuple):
    position: int
    body: bytes
    due: bool


class Database:
    def __init__(self, path: Path) -> None:
        self._db = _connect(path, "rwc")
        try:
            # EXTRA also syncs the folder, without which a power cut can undo a commit.
            self._db.execute("PRAGMA synchronous = EXTRA")
            if not _scalar(self._db, "SELECT count(*) FROM sqlite_master"):
                self._db.executescript(_SCHEMA)
        except sqlite3.Error:
            self._db.close()
            raise

    def add(self, rows: Iterable[Row]) -> None:
        """A row that is already here stays, and stops being due if the new one is not."""
        with self._db:
            self._db.executemany(
                "INSERT INTO entries VALUES (?, ?, ?, ?) "
                "ON CONFLICT DO UPDATE SET due = 0 WHERE due AND NOT excluded.due",
                ((*row[:2], _crc(*row[:2]), row.due) for row in rows),
            )

    def prune(self, before: int, keep: Collection[int]) -> None:
        marks = ", ".join("?" * len(keep))
        with self._db:
            self._db.execute(
                f"DELETE FROM entries WHERE position < ? AND NOT due AND position NOT IN ({marks})",
                (before, *keep),
            )

    def close(self) -> None:
        self._db.close()


def is_sound(path: Path) -> bool:
    """False if the file is damaged. A file that cannot be opened at all raises."""
    try:
        with closing(_connect(path, "rw")) as db:
            if not _scalar(db, "SELECT count(*) FROM sqlite_master"):
                return True
            if _scalar(db, "PRAGMA integrity_check(1)") != b"ok" or not _is_ours(db, path):
                return False
            return all(_checked(*fields) for fields in db.execute("SELECT * FROM entries"))
    except sqlite3.DatabaseError as error:
        if _is_passing(error):
            raise
        return False
    except UnicodeDecodeError:  # a damaged schema, quoted in SQLite's own error
        return False


def readable_rows(path: Path) -> Iterator[Row]:
    """Each row that is whole. Damage stops a scan, so then the file is also read from its end."""
    for order in ("ASC", "DESC"):
        try:
            with closing(_connect(path, "rw")) as db:
                _is_ours(db, path)
                query = f"SELECT * FROM entries ORDER BY position {order}"
                yield from filter(None, (_checked(*fields) for fields in db.execute(query)))
            return
        except sqlite3.DatabaseError as error:
            if _is_passing(error):
                raise
        except UnicodeDecodeError:
            return


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    db = sqlite3.connect(f"{path.absolute().as_uri()}?mode={mode}", uri=True)
    db.text_factory = bytes
    db.execute("PRAGMA trusted_schema = OFF")
    return db


def _is_ours(db: sqlite3.Connection, path: Path) -> bool:
    if _scalar(db, "PRAGMA application_id") != _APPLICATION_ID:
        return False
    version = _scalar(db, "PRAGMA user_version")
    if version in range(FORMAT + 1, 256):
        raise LaterFormatError(f"{path.name} has format {version}; this release reads {FORMAT}")
    return version == FORMAT


def _is_passing(error: sqlite3.DatabaseError) -> bool:
    """Whether the disk or a lock is at fault, and not the file's content."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in (
        sqlite3.SQLITE_BUSY,
        sqlite3.SQLITE_CANTOPEN,
        sqlite3.SQLITE_FULL,
        sqlite3.SQLITE_IOERR,
        sqlite3.SQLITE_READONLY,
    )


def _scalar(db: sqlite3.Connection, query: str) -> object:
    return db.execute(query).fetchone()[0]


def _crc(position: int, body: bytes) -> int:
    return zlib.crc32(body, zlib.crc32(str(position).encode()))


def _checked(*fields: object) -> Row | None:
    match fields:
        case int(position), bytes(body), crc, 0 | 1 as due if crc == _crc(position, body):
            return Row(position, body, bool(due))
    return None
