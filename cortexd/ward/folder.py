"""A ward's folder, held by one command at a time."""

import fcntl
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from itertools import count
from pathlib import Path
from typing import TypeVar

from cortexd.ward import layout, mosquitto, nats, transaction
from cortexd.ward.site import Site
from daemon.console.errors import UsageError
from daemon.files import read_at_most

_T = TypeVar("_T")

MAX_FILE_BYTES = 2**20


class WardFolder:
    """Paths are given within the folder."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.was_interrupted = transaction.finish(root)

    def site(self) -> Site:
        if not self.has(layout.RECORD):
            raise _not_a_ward(self.root)
        return self.read(layout.RECORD, Site.from_record)

    def accounts(self) -> list[str]:
        return self.read(layout.ACCOUNTS, mosquitto.account_names)

    def accounts_with(self, name: str, password: str | None) -> dict[Path, bytes]:
        """What the broker's files become with this account set or, with no password, removed."""
        editors = {layout.ACCOUNTS: mosquitto.with_account}
        if self.has(layout.NATS_ACCOUNTS):
            editors[layout.NATS_ACCOUNTS] = nats.with_account
        return {
            path: self.read(path, partial(edit, name=name, password=password))
            for path, edit in editors.items()
        }

    def beds(self) -> list[str]:
        folder = self.root / layout.BEDS
        return sorted(bed.name for bed in folder.iterdir()) if folder.is_dir() else []

    def has(self, path: Path) -> bool:
        return os.path.lexists(self.root / path)

    def read(self, path: Path, parse: Callable[[bytes], _T]) -> _T:
        try:
            return parse(read_at_most(self.root / path, MAX_FILE_BYTES))
        except (ValueError, RecursionError) as error:
            raise UsageError(f"{self.root / path}: {error}") from None

    def write(self, files: transaction.Files) -> None:
        transaction.write_all(self.root, files)

    def replace(self, files: transaction.Files) -> Path:
        """Writes them, and returns where the files that they replace are kept."""
        kept = self._retirement()
        old = {kept / path: self.read(path, bytes) for path in files if self.has(path)}
        self.write({**files, **old})
        return self.root / kept

    def retire(self, path: Path) -> Path:
        """Moves a folder out of use, with whatever else has been put in it."""
        kept = self.root / self._retirement() / path
        transaction.make_folders(self.root, kept.parent)
        return (self.root / path).rename(kept)

    def _retirement(self) -> Path:
        paths = (layout.RETIRED / f"{datetime.now(UTC):%Y-%m-%d}-{n}" for n in count(1))
        return next(path for path in paths if not self.has(path))


@contextmanager
def hold(directory: Path) -> Iterator[WardFolder]:
    """Waits for any other command on the same folder, which could otherwise lose an account."""
    root = directory.resolve()
    try:
        descriptor = os.open(root, os.O_RDONLY | os.O_DIRECTORY)
    except (FileNotFoundError, NotADirectoryError):
        raise _not_a_ward(root) from None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield WardFolder(root)
    finally:
        os.close(descriptor)


def _not_a_ward(root: Path) -> UsageError:
    return UsageError(f"{root} is not a ward's folder; `cortexd ward init` makes one")
