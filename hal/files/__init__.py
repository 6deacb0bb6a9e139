"""Recordings on disk, as streams of samples."""

from collections.abc import Callable, Sequence
from pathlib import Path

from hal.files.edf.annotations import Annotation, annotations_of
from hal.files.edf.header import BLOCK_BYTES, is_edf, read_header
from hal.files.edf.run import open_part, open_run
from hal.files.request import Request
from hal.files.stream import blaming
from hal.files.text.source import open_text
from hal.interfaces import SampleStream

__all__ = ["Annotation", "open_recording", "read_annotations"]


def open_recording(
    path: Path | str,
    channels: Sequence[str] = (),
    marker_channel: str | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
) -> SampleStream:
    """Streams EDF, BDF, text or a folder of the flight recorder's, in constant memory.

    Raises SourceError, with the cause and the remedy.
    """
    path, request = Path(path), Request(tuple(channels), marker_channel, rate_hz, unit)
    with blaming(path):
        return _opener(path)(path, request)


def read_annotations(path: Path | str) -> list[Annotation]:
    """The annotations of an EDF+ or BDF+ file, in order of time. Raises SourceError."""
    path = Path(path)
    with blaming(path):
        if not is_edf(_head(path)):
            raise ValueError("it is neither EDF+ nor BDF+")
        with path.open("rb") as file:
            return annotations_of(file, read_header(file))


def _opener(path: Path) -> Callable[[Path, Request], SampleStream]:
    """A file's first bytes say what it is; its name is often wrong."""
    if path.is_dir():
        return open_run
    if is_edf(head := _head(path)):
        return open_part
    if head and path.suffix.lower() in (".edf", ".bdf"):
        raise ValueError("it does not start with an EDF or BDF header; export or copy it again")
    return open_text


def _head(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise ValueError("it is not a regular file; save the recording to one first")
    with path.open("rb") as file:
        return file.read(BLOCK_BYTES)
