"""What was written into the recording beside its signals."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hal import SourceError
from hal.files import Annotation, read_annotations

_MARK = "mark: "


def annotations_in(path: Path) -> list[Annotation]:
    """In order of time. If they cannot be read, one that says so: the signals still count."""
    try:
        return read_annotations(path)
    except SourceError as error:
        return [Annotation(0.0, None, f"The annotations could not be read: {error}")]


def split_marks(annotations: Sequence[Annotation]) -> tuple[list[Annotation], list[Annotation]]:
    """The events that staff marked on a box, and the other annotations."""
    marks = [each for each in annotations if each.text.startswith(_MARK)]
    others = [each for each in annotations if not each.text.startswith(_MARK)]
    return [replace(mark, text=mark.text.removeprefix(_MARK)) for mark in marks], others
