"""A text file as a stream of microvolts. It is read once to be checked, and again to be played."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hal.files import limits
from hal.files.channels import CLICK
from hal.files.markers import Marker, recognise
from hal.files.request import Request
from hal.files.stream import Blocks, FileStream
from hal.files.text.roles import Roles, assign_roles
from hal.files.text.survey import Survey
from hal.files.text.table import Column, Table, find_table
from hal.files.text.values import Batch, read_values
from hal.files.units import scale_to_microvolts
from hal.interfaces import Block, Channel, Flag, StreamInfo


def open_text(path: Path, request: Request) -> FileStream:
    table = find_table(path)
    roles = assign_roles(table, request)
    to_uv = np.array(
        [[scale_to_microvolts(c.name, c.unit or "uV", request.unit)] for c in roles.eeg]
    )
    warnings: list[str] = []
    survey = Survey(len(roles.eeg), roles.rate_hz)
    for block in _blocks(table, roles, to_uv, None, warnings):
        survey.add(block)
    limits.check_length(survey.duration_s)
    if not request.unit and "OpenBCI" not in table.titles:
        survey.check_amplitude(roles.eeg[0].unit)
        if not all(column.unit for column in roles.eeg):
            warnings.append("the file states no unit: reading it as µV, which its size fits")
    marker = _marker(table, roles.marker) if roles.marker else None
    if roles.marker and marker and marker.every_edge:
        warnings.append(f'"{roles.marker.name}" is a square wave: every edge counts as a click')
    steps = zip(roles.eeg, survey.steps_uv(), strict=True)
    info = StreamInfo(
        rate_hz=roles.rate_hz,
        channels=tuple(Channel(column.name, step_uv=step_uv) for column, step_uv in steps),
        mode="replay",
        marks_clicks=marker is not None,
        duration_s=survey.duration_s,
        started=roles.clock.started if roles.clock else None,
        warnings=(*warnings, *survey.warnings()),
    )
    return FileStream(path, info, _blocks(table, roles, to_uv, marker, []))


def _marker(table: Table, column: Column) -> Marker:
    marker = recognise(lambda: (batch.values[0] for batch in read_values(table, [column], [])))
    is_plain = column.name.lower() == CLICK.lower() and not marker.every_edge and not marker.rest
    return Marker() if is_plain else marker


def _blocks(
    table: Table,
    roles: Roles,
    to_uv: NDArray[np.float64],
    marker: Marker | None,
    warnings: list[str],
) -> Blocks:
    marks = [roles.marker] if roles.marker else []
    for index, follows_gap, values in _stretches(table, roles, [*roles.eeg, *marks], warnings):
        flags = np.zeros(values.shape[1], np.uint8)
        if marker:
            if follows_gap:
                marker.interrupt()
            flags[marker.clicks(values[-1])] = Flag.CLICK
        yield Block(index, values[: len(roles.eeg)] * to_uv, flags)


def _stretches(
    table: Table, roles: Roles, columns: list[Column], warnings: list[str]
) -> Iterator[tuple[int, bool, NDArray[np.float64]]]:
    """Rows without a gap: the first one's index, whether a gap came before it, and the values."""
    keepers = [keeper.column for keeper in (roles.clock, roles.counter) if keeper]
    index, missing, previous = 0, 0.0, None
    for batch in read_values(table, [*columns, *keepers], warnings):
        values, stamps = batch.values[: len(columns)], batch.values[len(columns) :]
        lost = _lost_before(roles, batch, stamps, stamps[:, :1] if previous is None else previous)
        previous = stamps[:, -1:]
        missing += lost.sum()
        limits.check_gaps(missing / roles.rate_hz)
        starts = np.union1d([0], np.flatnonzero(lost))
        for start, piece in zip(starts, np.split(values, starts[1:], axis=1), strict=True):
            index += int(lost[start])
            yield index, bool(lost[start]), piece
            index += piece.shape[1]


def _lost_before(
    roles: Roles, batch: Batch, stamps: NDArray[np.float64], previous: NDArray[np.float64]
) -> NDArray[np.float64]:
    """How many samples are missing before each row. Only a clock sees a counter's full turn."""
    lost = np.zeros(stamps.shape[1])
    keepers = [keeper for keeper in (roles.clock, roles.counter) if keeper]
    for keeper, steps in zip(keepers, np.diff(stamps, prepend=previous), strict=True):
        seen = keeper.lost(steps, roles.rate_hz)
        if seen.min() < 0:
            raise ValueError(
                f"line {batch.line_numbers[int(seen.argmin())]}: its time is missing, or is before "
                "the row above; sort the rows, or split the file there"
            )
        lost = np.maximum(lost, seen)
    return lost
