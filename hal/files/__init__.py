"""Recordings on disk, as streams of samples."""

from collections.abc import Sequence
from pathlib import Path

from hal.files.edf.annotations import Annotation, annotations_of
from hal.files.edf.header import read_header
from hal.files.edf.run import open_part, open_run
from hal.files.request import Request
from hal.files.stream import blaming
from hal.interfaces import SampleStream

__all__ = ["Annotation", "open_recording", "read_annotations"]


def open_recording(
    path: Path | str,
    channels: Sequence[str] = (),
    marker_channel: str | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
) -> SampleStream:
    """Streams a recording in constant memory. SourceError gives a refusal's cause and remedy."""
    path, request = Path(path), Request(tuple(channels), marker_channel, rate_hz, unit)
    with blaming(path):
        if path.is_dir():
            return open_run(path, request)
        return open_part(path, request)


def read_annotations(path: Path | str) -> list[Annotation]:
    """The annotations of an EDF+ or BDF+ file, in order of time. Raises SourceError."""
    with blaming(Path(path)), Path(path).open("rb") as file:
        return annotations_of(file, read_header(file))
