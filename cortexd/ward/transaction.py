"""Changes several files of a folder as one step, whatever fails on the way.

The new files are first written under `.draft`, where a failure costs nothing. Renaming that to
`.pending` commits them. They are then moved into place, by the next command if need be.
"""

import errno
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from daemon.files import sync

Files = Mapping[Path, bytes]  # by their paths within the folder

_DRAFT, _PENDING = ".draft", ".pending"


def write_all(root: Path, files: Files) -> None:
    """New files are for their owner alone. One that is replaced keeps its owner and mode."""
    draft = root / _DRAFT
    try:
        for path, content in files.items():
            make_folders(root, (draft / path).parent)
            _write(draft / path, content, root / path, root)
        for _, target in _moves(draft, root):
            if not os.access(target.parent, os.W_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(target.parent))
        for folder, _, _ in os.walk(draft):
            sync(Path(folder))
        draft.rename(root / _PENDING)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    sync(root)
    finish(root)


def finish(root: Path) -> bool:
    """Completes a change that was committed, drops one that was not, and says if there was one."""
    shutil.rmtree(root / _DRAFT, ignore_errors=True)
    if not (pending := root / _PENDING).exists():
        return False
    for source, target in list(_moves(pending, root)):
        source.replace(target)
        sync(target.parent)
    shutil.rmtree(pending)
    return True


def make_folders(root: Path, folder: Path) -> None:
    if not folder.is_dir():
        make_folders(root, folder.parent)
        folder.mkdir(mode=0o700)
        _give(folder, root)


def _moves(source: Path, target: Path) -> Iterator[tuple[Path, Path]]:
    """A new folder moves whole, so that nobody can copy half of it."""
    for entry in sorted(source.iterdir()):
        place = target / entry.name
        if entry.is_dir() and place.is_dir():
            yield from _moves(entry, place)
        elif os.path.lexists(place) and (entry.is_dir() or place.is_dir()):
            raise FileExistsError(errno.EEXIST, "Something else is in its place", str(place))
        else:
            yield entry, place


def _write(path: Path, content: bytes, replaced: Path, root: Path) -> None:
    path.touch(mode=0o600, exist_ok=False)
    path.write_bytes(content)
    if replaced.is_file():
        shutil.copymode(replaced, path)
    _give(path, replaced if replaced.is_file() else root)
    sync(path)


def _give(path: Path, like: Path) -> None:
    """Or one run under sudo would leave the broker unable to read its accounts."""
    owner = like.stat()
    with suppress(PermissionError):
        os.chown(path, owner.st_uid, owner.st_gid)
