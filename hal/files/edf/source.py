"""An EDF or BDF file as a stream of microvolts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from hal.files import limits
from hal.files.channels import choose_eeg, choose_marker
from hal.files.edf import dialect
from hal.files.edf.annotations import parse_annotations, record_onset_s
from hal.files.edf.header import Header, Signal, read_header
from hal.files.edf.marks import Marks
from hal.files.edf.records import Records, counts_of, read_records
from hal.files.edf.timeline import Stretch, stretches_of
from hal.files.request import RATE_OPTION, UNIT_OPTION, Request
from hal.files.stream import Blocks, FileStream
from hal.files.units import microvolts_in, scale_to_microvolts
from hal.interfaces import Block, Channel, Flag, StreamInfo

_NARROWEST_RANGE_UV = 0.05
_COARSEST_STEP_UV = 1000


def open_edf(path: Path, request: Request) -> FileStream:
    with path.open("rb") as file:
        reader = _Reader(file, request)
    return FileStream(path, reader.info, reader.blocks(path))


@dataclass(frozen=True, slots=True)
class _Input:
    """An EEG signal, and how its counts become microvolts."""

    signal: Signal
    channel: Channel
    gain_uv: float
    offset_uv: float


class _Reader:
    def __init__(self, file: BinaryIO, request: Request) -> None:
        header = self._header = read_header(file)
        if not header.signals:
            raise ValueError("it holds annotations only; give a hypnogram to report's --stages")
        self._is_ours = dialect.first_index_of(header.recording) is not None
        if self._is_ours and not request.channels:  # any of them may have raised an alarm
            request = replace(request, channels=tuple(s.name for s in header.signals if s.unit))
        marker = choose_marker([signal for signal in header.signals if signal.samples], request)
        signals = choose_eeg(header.signals, request, marker)
        self._rate_hz = _checked_rate(signals[0], request)
        limits.check_length(header.records * header.record_s)
        self._inputs = [_calibrate(signal, request.unit) for signal in signals]
        self._stretches = stretches_of(file, header, signals[0])
        self._marks = Marks(file, header, marker) if marker else None
        self._origin_s = record_onset_s(file, header, 0) or 0.0
        last = self._stretches[-1]
        self.info = StreamInfo(
            rate_hz=self._rate_hz,
            channels=tuple(each.channel for each in self._inputs),
            mode="replay",
            marks_clicks=marker is not None,
            duration_s=last.index / self._rate_hz + last.records * header.record_s,
            started=_started(header, self._origin_s),
            warnings=(*header.warnings, *self._warnings(request, marker)),
        )

    def blocks(self, path: Path) -> Blocks:
        with path.open("rb") as file:
            for stretch in self._stretches:
                yield from self._blocks_of(file, stretch)

    def _blocks_of(self, file: BinaryIO, stretch: Stretch) -> Iterator[Block]:
        if self._marks:
            self._marks.marker.interrupt()
        index = stretch.index
        for records in read_records(file, self._header, stretch.first_record, stretch.records):
            uv = self._microvolts(records)
            yield Block(index, uv, self._flags(records, index, uv.shape[1]))
            index += uv.shape[1]

    def _microvolts(self, records: Records) -> NDArray[np.float64]:
        uv = np.empty((len(self._inputs), len(records) * self._inputs[0].signal.samples))
        for row, each in zip(uv, self._inputs, strict=True):
            counts = counts_of(each.signal, records)
            np.multiply(counts, each.gain_uv, out=row)
            row += each.offset_uv
            if self._is_ours and counts.min() == dialect.MISSING_COUNT:
                row[counts == dialect.MISSING_COUNT] = np.nan
        return uv

    def _flags(self, records: Records, index: int, samples: int) -> NDArray[np.uint8]:
        flags = np.zeros(samples, np.uint8)
        if self._marks:
            flags[self._marks.clicks(records, samples)] = Flag.CLICK
        if self._is_ours:
            for start, stop in self._impedance_tests(records, index):
                flags[start:stop] |= Flag.IMPEDANCE_TEST.value
        return flags

    def _impedance_tests(self, records: Records, index: int) -> Iterator[tuple[int, int]]:
        data = b"".join(records[:, span].tobytes() for span in self._header.annotation_spans)
        if dialect.IMPEDANCE_TEST.encode() not in data:
            return
        for note in parse_annotations(data, self._origin_s):
            if note.text == dialect.IMPEDANCE_TEST and note.duration_s:
                start = round(note.onset_s * self._rate_hz) - index
                yield max(start, 0), max(start + round(note.duration_s * self._rate_hz), 0)

    def _warnings(self, request: Request, marker: Signal | None) -> Iterator[str]:
        if gaps := len(self._stretches) - 1:
            yield f"the recording has {gaps} {'gap' if gaps == 1 else 'gaps'}, kept as such"
        for signal in (each.signal for each in self._inputs if request.unit):
            if microvolts_in(signal.unit) not in (None, microvolts_in(request.unit or "")):
                yield f'reading "{signal.name}" as {request.unit}; the file says {signal.unit}'
        if marker and marker.rate_hz < self._rate_hz:
            yield f'"{marker.name}" times clicks only to {1000 / marker.rate_hz:.3g} ms'
        if marker and self._marks and self._marks.marker.every_edge:
            yield f'"{marker.name}" is a square wave: every edge counts as a click'


def _checked_rate(signal: Signal, request: Request) -> float:
    if request.rate_hz is not None and not abs(request.rate_hz - signal.rate_hz) < 0.01:
        raise ValueError(f"it states its own rate, {signal.rate_hz:g} Hz; leave out {RATE_OPTION}")
    limits.check_rate(signal.rate_hz)
    return signal.rate_hz


def _calibrate(signal: Signal, unit: str | None) -> _Input:
    to_uv = scale_to_microvolts(signal.name, signal.unit, unit)
    scale = signal.calibration()
    gain_uv, offset_uv = scale.gain * to_uv, scale.offset * to_uv
    low, high = sorted(n * gain_uv + offset_uv for n in (scale.lowest_count, scale.highest_count))
    if not unit and (high - low < _NARROWEST_RANGE_UV or abs(gain_uv) > _COARSEST_STEP_UV):
        raise ValueError(
            f'in {signal.unit}, "{signal.name}" spans {high - low:.3g} µV in steps of '
            f"{abs(gain_uv):.3g} µV, implausible for EEG; state the unit with {UNIT_OPTION}"
        )
    return _Input(signal, Channel(signal.name, low, high, abs(gain_uv)), gain_uv, offset_uv)


def _started(header: Header, origin_s: float) -> datetime | None:
    if header.started is None or abs(origin_s) > limits.LONGEST_DAYS * 86_400:
        return None
    return header.started + timedelta(seconds=origin_s)
