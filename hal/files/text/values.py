"""Reads chosen columns of a table as numbers, a batch of rows at a time."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hal.files.channels import printable
from hal.files.text.lines import Lines, read_lines, readable
from hal.files.text.notation import is_comment
from hal.files.text.table import Column, Table

_LARGEST = 1e20  # above any time stamp in nanoseconds


@dataclass(frozen=True, slots=True)
class Batch:
    values: NDArray[np.float64]  # (columns, rows); NaN where a cell is blank
    line_numbers: Sequence[int]


def read_values(table: Table, columns: Sequence[Column], warnings: list[str]) -> Iterator[Batch]:
    """Blank rows and comments are passed over, and so is a last row that is cut short."""
    cut_short: list[int] = []
    for lines in read_lines(table.path):
        skipped = max(0, table.first_line - lines.first_number)
        data = Lines(lines.first_number + skipped, lines.texts[skipped:])
        batch = None if cut_short else _quickly(table, columns, data)
        batch = batch or _carefully(table, columns, data, cut_short)
        if batch.line_numbers:
            yield batch
    if cut_short:
        warnings.append(f"the last row, line {cut_short[0]}, is cut short and was left out")


def _quickly(table: Table, columns: Sequence[Column], lines: Lines) -> Batch | None:
    """NumPy's parser, some fifty times faster; None unless every row is plain and whole."""
    text, delimiter = "\n".join(lines.texts), table.notation.delimiter
    cells = text.count(delimiter) + len(lines.texts) if delimiter else len(text.split())
    if cells != table.width * len(lines.texts) or not all(map(str.strip, lines.texts)) or not text:
        return None
    if table.notation.decimal == ",":
        if "." in text or delimiter == ",":
            return None
        text = text.replace(",", ".")
    positions = [column.position for column in columns]
    with suppress(ValueError):
        rows = text.split("\n")
        values = np.loadtxt(
            rows, delimiter=delimiter, usecols=positions, comments=None, quotechar='"', ndmin=2
        )
        if len(values) == len(rows) and not (np.abs(values) > _LARGEST).any():
            return Batch(values.T, range(lines.first_number, lines.first_number + len(rows)))
    return None


def _carefully(
    table: Table, columns: Sequence[Column], lines: Lines, cut_short: list[int]
) -> Batch:
    rows, numbers = [], []
    for number, text in lines.numbered():
        cells = table.notation.cells(text)
        if not cells or is_comment(text):
            continue
        if cut_short or any(cells[table.width :]):
            more, line = ("fewer", cut_short[0]) if cut_short else ("more", number)
            raise ValueError(f"line {line} has {more} cells than the other rows; mend that line")
        if len(cells) <= table.columns[-1].position:
            cut_short.append(number)
            continue
        rows.append([_number(table, column, cells[column.position], number) for column in columns])
        numbers.append(number)
    return Batch(np.array(rows).reshape(-1, len(columns)).T, numbers)


def _number(table: Table, column: Column, cell: str, line: int) -> float:
    number = table.notation.number(cell)
    if number is None or abs(number) > _LARGEST:
        raise ValueError(
            f'line {line}: "{printable(readable(cell))[:40]}" under "{column.name}" is not a '
            "usable number; mend it, or leave the cell blank for a missing sample"
        )
    return number
