"""An EDF or BDF file as a stream of microvolts."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from hal.files import events, limits
from hal.files.annotations import Annotation, Trend, thin
from hal.files.channels import choose_marker, find_signal
from hal.files.edf import dialect
from hal.files.edf.annotations import annotations_of, parse_annotations, record_onset_s
from hal.files.edf.clicks import MarkerSignal
from hal.files.edf.header import Header, Signal, read_header
from hal.files.edf.inputs import Input, choose_inputs
from hal.files.edf.records import Records, counts_of, values_of
from hal.files.edf.timeline import read_span, spans_of
from hal.files.request import Request
from hal.files.stream import Blocks, FileStream
from hal.files.units import unit_taken
from hal.interfaces import Block, Flag, StreamInfo


def open_edf(path: Path, request: Request) -> FileStream:
    with path.open("rb") as file:
        reader = _Reader(file, request)
    return FileStream(path, reader.info, reader.blocks(path))


def edf_trend(path: Path, name: str) -> Trend | None:
    with path.open("rb") as file:
        header = read_header(file)
        signal = find_signal(header.signals, name)
        if signal is None or not signal.rate_hz or not header.records:
            return None
        pieces = (
            (index, values_of(signal, records))
            for span in spans_of(file, header, signal)
            for index, records in read_span(file, header, signal, span)
        )
        return thin(pieces, signal.rate_hz)


class _Reader:
    def __init__(self, file: BinaryIO, request: Request) -> None:
        header = self._header = read_header(file)
        if not header.signals:
            raise ValueError("it holds annotations only; give a hypnogram to report's --stages")
        self._is_ours = dialect.first_index_of(header.recording) is not None
        if self._is_ours and not request.channels:  # any of them may have raised an alarm
            request = replace(request, channels=tuple(s.name for s in header.signals if s.unit))
        marker, annotated = _click_source(file, header, request)
        self._inputs, warnings = choose_inputs(file, header, request, marker, self._is_ours)
        signals = [each.signal for each in self._inputs]
        self._rate_hz = signals[0].rate_hz
        self._spans = spans_of(file, header, signals[0])
        self._marks = MarkerSignal(file, header, marker) if marker else None
        self._click_times = events.ClickTimes(annotated, self._rate_hz)
        self._origin_s = record_onset_s(file, header, 0) or 0.0
        index, last = self._spans[-1]
        self.info = StreamInfo(
            rate_hz=self._rate_hz,
            channels=tuple(each.channel for each in self._inputs),
            mode="replay",
            marks_clicks=bool(marker or annotated),
            duration_s=index / self._rate_hz + (last.stop - last.start) * header.record_s,
            started=_started(header, self._origin_s),
            warnings=(*header.warnings, *warnings, *self._warnings(marker)),
            unit=unit_taken((signal.unit for signal in signals), request.unit),
        )

    def blocks(self, path: Path) -> Blocks:
        with path.open("rb") as file:
            for span in self._spans:
                if self._marks:
                    self._marks.marker.interrupt()
                for index, records in read_span(file, self._header, self._inputs[0].signal, span):
                    uv = np.array([self._microvolts(each, records) for each in self._inputs])
                    yield Block(index, uv, self._flags(records, index, uv.shape[1]))

    def _microvolts(self, eeg: Input, records: Records) -> NDArray[np.float64]:
        counts = counts_of(eeg.signal, records)
        is_missing = self._is_ours & (counts == dialect.MISSING_COUNT)
        return np.where(is_missing, np.nan, counts * eeg.gain_uv + eeg.offset_uv)

    def _flags(self, records: Records, index: int, samples: int) -> NDArray[np.uint8]:
        flags = np.zeros(samples, np.uint8)
        if self._marks:
            flags[self._marks.clicks(records, samples)] = Flag.CLICK
        flags[self._click_times.within(index, samples)] = Flag.CLICK
        if self._is_ours:
            for start, stop in self._impedance_tests(records, index):
                flags[start:stop] |= Flag.IMPEDANCE_TEST.value
        return flags

    def _impedance_tests(self, records: Records, index: int) -> Iterator[tuple[int, int]]:
        data = b"".join(records[:, span].tobytes() for span in self._header.annotation_spans)
        for note in parse_annotations(data, self._origin_s):
            if note.text == dialect.IMPEDANCE_TEST and note.duration_s:
                start = round(note.onset_s * self._rate_hz) - index
                yield max(start, 0), max(start + round(note.duration_s * self._rate_hz), 0)

    def _warnings(self, marker: Signal | None) -> Iterator[str]:
        if gaps := len(self._spans) - 1:
            yield f"the recording has {gaps} {'gap' if gaps == 1 else 'gaps'}, kept as such"
        if marker and marker.rate_hz < self._rate_hz:
            yield f'"{marker.name}" times clicks only to {1000 / marker.rate_hz:.3g} ms'
        if marker and self._marks and self._marks.marker.every_edge:
            yield f'"{marker.name}" is a square wave: every edge counts as a click'


def _click_source(
    file: BinaryIO, header: Header, request: Request
) -> tuple[Signal | None, list[Annotation]]:
    """The signal that marks the clicks or, if the name given is theirs, the annotations that do."""
    signals = [signal for signal in header.signals if signal.samples]
    wanted = request.marker_channel
    is_signal = not wanted or find_signal(signals, wanted)
    annotated = [] if is_signal else events.named({"": annotations_of(file, header)}, wanted or "")
    return None if annotated else choose_marker(signals, request), annotated


def _started(header: Header, origin_s: float) -> datetime | None:
    if header.started is None or abs(origin_s) > limits.LONGEST_DAYS * 86_400:
        return None
    return header.started + timedelta(seconds=origin_s)
