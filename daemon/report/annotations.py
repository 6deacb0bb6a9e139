"""What was written into the recording beside its signals."""

from pathlib import Path

from hal import SourceError
from hal.files import Annotation, read_annotations
from hal.files.edf import header


def is_edf(path: Path) -> bool:
    with path.open("rb") as file:
        return header.is_edf(file.read(256))


def annotations_in(path: Path) -> list[Annotation]:
    """In order of time. If they cannot be read, one that says so: the signals still count."""
    try:
        return read_annotations(path) if path.is_file() and is_edf(path) else []
    except SourceError as error:
        return [Annotation(0.0, None, f"The annotations could not be read: {error}")]
