"""Files as every part of cortexd needs them: written whole or not at all, read within a limit."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: Path, draft: Path | None = None) -> Iterator[Path]:
    """Gives an empty draft, which takes the file's place only once it is whole and on the disk."""
    draft = draft or path.with_name(f".cortexd-{os.getpid()}.part")
    try:
        draft.write_bytes(b"")
        yield draft
        sync(draft)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes, mode: int | None = None) -> None:
    """A power cut at any point leaves the old content or the new."""
    # The draft's name is fixed, so that those left by kills cannot pile up on a box.
    with replacing(path, path.with_name(f"{path.name}.new")) as draft:
        if mode is not None:
            draft.chmod(mode)
        draft.write_bytes(content)
    sync(path.parent)


def sync(path: Path) -> None:
    """Waits until a file, or a folder's list of names, is on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def read_at_most(path: Path, limit_bytes: int) -> bytes:
    """Raises ValueError, with the cause, if the file is unreadable or too large."""
    try:
        with path.open("rb") as file:
            content = file.read(limit_bytes + 1)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    if len(content) > limit_bytes:
        raise ValueError(f"is over the limit of {limit_bytes // 1024} KiB ({limit_bytes} bytes)")
    return content


def systemd_directory(variable: str) -> Path | None:
    """A folder that systemd keeps for the service, such as its `STATE_DIRECTORY`."""
    first = os.environ.get(variable, "").partition(":")[0]
    return Path(first) if first else None
