"""Finds the table in a text file: its titles, the names of its columns, and where data begins."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from hal.files.channels import unique_names
from hal.files.limits import MOST_SIGNALS
from hal.files.text.lines import read_lines, readable
from hal.files.text.notation import Notation, detect, is_comment, is_time
from hal.files.units import microvolts_in

_HEAD_LINES = 1000
_JUDGED_ROWS = 200
_STARTS_AS_DATA = re.compile(r"[\s\"',;|]*[-+−]?[.,]?\d")
_DAMAGED_NUMBER = re.compile(r"\W*\d+[.,]\d+\W*|[-+]?inf(?:inity)?|#\S+", re.IGNORECASE)
_UNIT_ENDING = re.compile(r"(?:[(\[](?P<bracketed>[^()\[\]]*)[)\]]|[_ /](?P<last>[^\W_]+))$")
_TIME_UNITS = ("s", "sec", "ms", "us", "µs")


@dataclass(frozen=True, slots=True)
class Column:
    position: int
    name: str
    unit: str  # as its name gives it, if it does
    holds_times: bool  # written as h:mm:ss, with or without a date
    rate_hz: float = 0.0


@dataclass(frozen=True, slots=True)
class Table:
    path: Path
    notation: Notation
    titles: str  # all that stands above the data
    columns: tuple[Column, ...]  # only those that hold numbers or times
    width: int
    first_line: int


def find_table(path: Path) -> Table:
    every = chain.from_iterable(lines.numbered() for lines in read_lines(path))
    head = [(n, readable(text)) for n, text in islice(every, _HEAD_LINES) if text.strip(" ,;\t|")]
    notation, sample = _notation([text for _, text in head])
    rows = [notation.cells(text) for text in sample]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if width > MOST_SIGNALS:
        raise ValueError(f"it has {width} columns, over the limit of {MOST_SIGNALS}")
    rows = [row for row in rows if len(row) == width]
    numeric = [n for n in range(width) if _holds_numbers(notation, [row[n] for row in rows])]
    first = next((n for n, (_, text) in enumerate(head) if _is_data(notation, text, numeric)), None)
    if first is None:
        raise ValueError("it is neither EDF nor BDF, and no column of it holds numbers")
    above = [text for _, text in head[:first]]
    labels = _labels(notation, above, rows[-1], numeric[-1] + 1)
    names = unique_names(labels, "column")
    columns = tuple(Column(n, names[n], _unit(labels[n]), is_time(rows[-1][n])) for n in numeric)
    return Table(path, notation, "\n".join(above), columns, len(labels), head[first][0])


def _notation(head: list[str]) -> tuple[Notation, list[str]]:
    """The notation, and the rows it was judged by: late ones, which are no titles."""
    if not head:
        raise ValueError("the file is empty")
    lines = [text for text in head if not is_comment(text)]
    data = [text for text in lines if _STARTS_AS_DATA.match(text)]
    if 2 * len(data) < len(lines):  # each row may start with a word
        data = [text for text in lines if re.search(r"[,;\t|] *\"?[-+−]?\d", text)] or data
    if not data:
        raise ValueError("it is neither EDF nor BDF, and has no rows of numbers")
    first = head.index(data[0])
    sample = data[len(data) // 2 :][-_JUDGED_ROWS:]
    return detect(sample, head[first - 1] if first else ""), sample


def _holds_numbers(notation: Notation, cells: list[str]) -> bool:
    numbers = [notation.number(cell) for cell in cells if cell]
    return 2 * sum(number is not None for number in numbers) > len(numbers)


def _is_data(notation: Notation, text: str, numeric: list[int]) -> bool:
    cells = notation.cells(text)
    if not numeric or len(cells) <= numeric[-1] or is_comment(text):
        return False
    cells = [cells[n] for n in numeric]
    numbers = [cell for cell in cells if cell and notation.number(cell) is not None]
    # A damaged first row must be reported, not taken for a header. "time,1,2" is a header.
    measured = sum(not (cell.isdigit() and len(cell) < 3) for cell in numbers)
    damaged = sum(_DAMAGED_NUMBER.fullmatch(cell) is not None for cell in cells)
    return len(numbers) == len(cells) or 2 * (measured + damaged) >= len(cells)


def _labels(notation: Notation, above: list[str], row: list[str], needed: int) -> list[str]:
    """The header's cells, as many as a row may have; blank where there is only a title."""
    blank = [""] * len(row)
    if not above:
        return blank
    labels = notation.cells(above[-1].lstrip("#%/ "))
    if len(above) > 1 and all(_is_unit(label.strip("()[]")) for label in labels):
        names = _labels(notation, above[-2:-1], row, needed)
        units = [label.strip("()[]") for label in labels] + [""] * len(names)
        return [f"{n} ({u})" if u else n for n, u in zip(names, units, strict=False)]
    named = sum(map(bool, labels))
    if 1 < named == len(labels) < needed <= 2 * named and all(map(_is_whole, row)):
        raise ValueError(
            f"its header names {named} columns and its rows have {len(row)}; if the numbers have "
            "decimal commas, separate the columns with semicolons"
        )
    is_title = len(labels) < needed or 2 * named < needed or not any(labels[1:] or labels)
    is_remark = "=" in above[-1] or ": " in above[-1]
    if is_title or (is_remark and (named == 1 or is_comment(above[-1]))):
        return blank
    return labels + blank[len(labels) :]


def _is_whole(cell: str) -> bool:
    return cell.lstrip("-+").isdigit()


def _is_unit(text: str) -> bool:
    return not text or text.lower() in _TIME_UNITS or microvolts_in(text) is not None


def _unit(label: str) -> str:
    """From "EEG (mV)" or "eeg_mV". Brackets may also hold a montage, so other words are no unit."""
    ending = _UNIT_ENDING.search(label)
    word = (ending["bracketed"] or ending["last"] or "").strip() if ending else label
    return word if _is_unit(word) else ""
