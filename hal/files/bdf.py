"""Writes a stream as BDF+, record by record, so that the file is whole at every moment.

edfio writes only a finished recording held in memory.
"""

import math
import os
from collections import deque
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from hal.files.channels import printable
from hal.files.edf import dialect
from hal.files.edf.annotations import encode_annotation
from hal.files.edf.header import BDF_VERSION, BLOCK_BYTES
from hal.files.edf.layout import ANNOTATION_BYTES, RECORD_COUNT_OFFSET, Layout
from hal.interfaces import Block, Flag, StreamInfo

_LONGEST_TEXT_BYTES = 150  # what is left of a record's room beside its stamp and a gap
_MOST_TESTS_IN_A_RECORD = 2


def file_bytes(info: StreamInfo, duration_s: float) -> int:
    """The size of a file that holds so much of this stream."""
    layout = Layout(info)
    records = math.ceil(duration_s / layout.record_s)
    return len(layout.header(None, 0)) + records * layout.record_bytes


def is_ours(path: Path) -> bool:
    """Whether a BdfWriter made this file. Raises OSError."""
    with path.open("rb") as file:
        head = file.read(BLOCK_BYTES)
    return head.startswith(BDF_VERSION) and dialect.is_signed(head.decode("latin-1"))


class BdfWriter:
    """`write` each block, then `close`. Clicks, gaps and impedance tests all replay as they were.

    The file starts at sample `first_index`, which was taken at `started`. Raises OSError.
    """

    def __init__(
        self,
        path: Path | str,
        info: StreamInfo,
        started: datetime | None = None,
        first_index: int = 0,
    ) -> None:
        self._layout = layout = Layout(info)
        started = started or info.started
        self._origin_s = started.microsecond / 1e6 if started else 0.0
        self._marks_clicks = info.marks_clicks
        self._index = first_index
        self._uv = np.empty((len(info.channels), layout.samples))
        self._flags = np.empty(layout.samples, np.uint8)
        self._filled = self._records = 0
        self._waiting: deque[bytes] = deque()
        header = layout.header(started, first_index)
        self.size_bytes, self.record_bytes = len(header), layout.record_bytes
        self._latest_notes = b""
        self._file = Path(path).open("wb")  # noqa: SIM115  (open until `close`)
        self._file.write(header)

    def write(self, block: Block) -> None:
        """A jump in the index, a NaN and a converter error are all stored as missing samples."""
        if block.index < self._index:
            raise ValueError(f"sample {block.index} is already written")
        self._skip(block.index - self._index)
        self._append(block.uv, block.flags)

    def annotate(self, onset_s: float, text: str, duration_s: float | None = None) -> None:
        """Notes a moment, in seconds from the file's start. It joins the next record."""
        self._waiting.append(encode_annotation(self._origin_s + onset_s, duration_s, _fitted(text)))

    def sync(self) -> None:
        """Makes every whole record so far survive a power cut."""
        self.flush()
        os.fsync(self._file.fileno())

    def flush(self) -> None:
        """Makes every whole record so far survive the death of this process."""
        self._file.flush()
        os.pwrite(self._file.fileno(), b"%-8d" % self._records, RECORD_COUNT_OFFSET)

    def close(self) -> None:
        """Completes the last record with missing samples."""
        if self._file.closed:
            return
        with self._file:
            if self._records and self._waiting and not self._filled:
                self._file.seek(-ANNOTATION_BYTES, os.SEEK_END)
                self._file.write(self._with_waiting(self._latest_notes))
            while self._filled or self._waiting:
                self._skip(self._layout.samples - self._filled)
            self.sync()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _skip(self, samples: int) -> None:
        for done in range(0, samples, self._layout.samples):
            count = min(self._layout.samples, samples - done)
            self._append(np.full((len(self._uv), count), np.nan), np.zeros(count, np.uint8))

    def _append(self, uv: NDArray[np.float64], flags: NDArray[np.uint8]) -> None:
        while count := min(len(flags), self._layout.samples - self._filled):
            room = slice(self._filled, self._filled + count)
            self._uv[:, room], self._flags[room] = uv[:, :count], flags[:count]
            uv, flags = uv[:, count:], flags[count:]
            self._index += count
            self._filled = room.stop % self._layout.samples
            if not self._filled:
                self._write_record()

    def _write_record(self) -> None:
        missing = ~np.isfinite(self._uv) | (self._flags & Flag.CONVERTER_ERROR.value).astype(bool)
        three_bytes_each = self._counts(missing).view(np.uint8).reshape(-1, 4)[:, :3]
        self._file.write(three_bytes_each.tobytes() + self._annotations(missing))
        self._records += 1
        self.size_bytes += self.record_bytes

    def _counts(self, missing: NDArray[np.bool_]) -> NDArray[np.int32]:
        rows = []
        for uv, is_missing, range_ in zip(self._uv, missing, self._layout.ranges, strict=True):
            above_rail = uv.clip(range_.low, range_.high) - range_.low
            counts = np.rint(above_rail * range_.counts_per_unit + range_.lowest_count)
            rows.append(np.where(is_missing, dialect.MISSING_COUNT, counts))
        if self._marks_clicks:
            rows.append(self._flags & Flag.CLICK.value)
        return np.array(rows, "<i4")

    def _annotations(self, missing: NDArray[np.bool_]) -> bytes:
        onset_s = self._origin_s + self._records * self._layout.record_s
        testing = (self._flags & Flag.IMPEDANCE_TEST.value).astype(bool)
        data = b"".join(
            (
                encode_annotation(onset_s, None, ""),
                *self._spans(onset_s, testing, dialect.IMPEDANCE_TEST, _MOST_TESTS_IN_A_RECORD),
                *self._spans(onset_s, np.logical_or.reduce(missing), dialect.GAP, 1),
            )
        )
        return self._with_waiting(data)

    def _with_waiting(self, data: bytes) -> bytes:
        """A record's annotations, filled up with those that are waiting for room."""
        while self._waiting and len(data) + len(self._waiting[0]) <= ANNOTATION_BYTES:
            data += self._waiting.popleft()
        self._latest_notes = data
        return data.ljust(ANNOTATION_BYTES, b"\0")

    def _spans(
        self, onset_s: float, chosen: NDArray[np.bool_], text: str, most: int
    ) -> Iterator[bytes]:
        """An annotation for each run of chosen samples; the last allowed covers all the rest."""
        if not chosen.any():
            return
        edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
        edges_s = edges * (self._layout.record_s / self._layout.samples)
        for start_s, end_s in np.append(edges_s[:-1][: 2 * most - 1], edges_s[-1]).reshape(-1, 2):
            yield encode_annotation(onset_s + start_s, end_s - start_s, text)


def _fitted(text: str) -> str:
    data = printable(text).encode()
    if len(data) > _LONGEST_TEXT_BYTES:
        data = data[: _LONGEST_TEXT_BYTES - 3] + b"..."
    return data.decode(errors="ignore")
