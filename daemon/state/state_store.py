"""Keeps the patient's state on disk. No call waits on the disk, which has a thread of its own."""

import hashlib
import os
import stat
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import structlog

from daemon.files import systemd_directory, write_whole
from daemon.state import state_file
from daemon.state.state_file import Saved

NAME = "patient.state"
_OPENING_S = 5.0
_RETRY_S = 2.0
_LOSS_SHOWN_S = 600.0
_PROBE_BYTES = 4096

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class Found:
    """What the last run left."""

    saved: Saved | None = None
    # False if the disk is failing, so that the last run may have gone on long after this was saved.
    current: bool = False
    problem: str | None = None


class StateFiles:
    """One file on the disk and, only while that cannot be written, a newer one in memory."""

    def __init__(self, directory: Path) -> None:
        self.path = directory / NAME
        identity = hashlib.sha256(os.fsencode(self.path.absolute())).hexdigest()[:16]
        self.fallback = _memory_folder() / f"{identity}.state"

    def load(self) -> Found:
        problems: list[str] = []
        if _is_private(self.fallback.parent) and (saved := _read(self.fallback, problems)):
            return Found(saved, current=True)
        saved = _read(self.path, problems)
        return Found(saved, self._is_writable() and not problems, next(iter(problems), None))

    def write(self, data: bytes) -> None:
        """Raises OSError if the disk does not take it."""
        if os.path.lexists(self.fallback):
            self._write_fallback(data)  # it is read first, so it must never be the older
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            write_whole(self.path, data)
        except OSError:
            self._write_fallback(data)
            raise
        with suppress(OSError):
            self.fallback.unlink(missing_ok=True)

    def _write_fallback(self, data: bytes) -> None:
        with suppress(OSError):
            self.fallback.parent.mkdir(mode=0o700, exist_ok=True)
            if _is_private(self.fallback.parent):
                write_whole(self.fallback, data)

    def _is_writable(self) -> bool:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=self.path.parent, buffering=0) as file:
                return file.write(bytes(_PROBE_BYTES)) == _PROBE_BYTES
        except OSError:
            return False


class StateStore:
    """Only the latest state matters, so one that is still waiting is replaced by the next."""

    def __init__(self, directory: Path) -> None:
        self._files = StateFiles(directory)
        self._waiting: Saved | None = None
        self._busy, self._closing = True, False
        self._changed = threading.Condition()
        self._error: str | None = None
        self._found = Found(problem="the disk did not give the stored baselines and limits in time")
        self._thread = threading.Thread(target=self._work, name="state", daemon=True)
        self._thread.start()
        self.wait_until_idle(_OPENING_S)
        self.found = self._found
        self._loss_shown_until_s = time.monotonic() + _LOSS_SHOWN_S

    @property
    def fault(self) -> str | None:
        loss = self.found.problem if time.monotonic() < self._loss_shown_until_s else None
        return loss or self._error

    @property
    def idle(self) -> bool:
        """Whether the latest state has been written, or has failed to be."""
        return self._waiting is None and not self._busy

    def wait_until_idle(self, timeout_s: float = 1.0) -> None:
        """Not for the monitor loop."""
        with self._changed:
            self._changed.wait_for(lambda: self.idle, timeout_s)

    def save(self, saved: Saved) -> None:
        with self._changed:
            self._waiting = saved
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join(_OPENING_S)

    def _work(self) -> None:
        self._found = self._files.load()
        unwritten = None
        while saved := self._next(unwritten):
            unwritten = None if self._write(saved) else saved

    def _next(self, unwritten: Saved | None) -> Saved | None:
        with self._changed:
            self._busy = False
            self._changed.notify_all()
            self._changed.wait_for(
                lambda: self._waiting or self._closing, _RETRY_S if unwritten else None
            )
            self._busy = True
            saved, self._waiting = self._waiting, None
            return saved or (None if self._closing else unwritten)

    def _write(self, saved: Saved) -> bool:
        try:
            self._files.write(state_file.encode(saved))
        except Exception as error:  # noqa: BLE001  (whatever it is, it must become an alarm)
            cause = error.strerror if isinstance(error, OSError) else repr(error)
            text = f"the patient's baselines and limits cannot be written ({cause})"
            if text != self._error:
                log.error(text, path=str(self._files.path))
            self._error = text
        else:
            self._error = None
        return self._error is None


def _read(path: Path, problems: list[str]) -> Saved | None:
    try:
        with path.open("rb") as file:
            return state_file.decode(file.read(state_file.MAX_BYTES + 1))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
    log.error("the stored state is set aside", path=str(path), why=str(cause))
    problems.append(f"the patient's baselines and limits are lost ({path.name}: {cause})")
    with suppress(OSError):
        path.replace(path.with_suffix(".damaged"))
    return None


def _memory_folder() -> Path:
    """It outlasts the daemon, though not the kernel."""
    if given := systemd_directory("RUNTIME_DIRECTORY"):
        return given
    shared = Path("/dev/shm")
    return (shared if shared.is_dir() else Path("/tmp")) / f"cortexd-{os.getuid()}"


def _is_private(folder: Path) -> bool:
    """Anyone may make a folder there, and could then plant a patient's limits in it."""
    try:
        found = folder.lstat()
    except OSError:
        return False
    return stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o022
