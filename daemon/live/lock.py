"""Keeps two daemons from writing one bed's journal."""

import fcntl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from daemon.console.errors import UsageError


@contextmanager
def hold(directory: Path) -> Iterator[None]:
    with ExitStack() as held:
        try:
            directory.mkdir(parents=True, exist_ok=True)
            file = held.enter_context((directory / "lock").open("a"))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UsageError(f"another cortexd is running for this bed, in {directory}") from None
        except OSError:
            pass  # a bad disk must not stop the monitoring; the journal raises storage_fault
        yield


def is_held(directory: Path) -> bool:
    try:
        with (directory / "lock").open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
