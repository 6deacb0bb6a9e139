"""How a file separates its cells and spells its numbers and times."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from unicodedata import normalize

_COMMENT = re.compile(r"%|//|#(?!N/A|DIV/0!|VALUE!|NUM!|REF!|NAME\?)")
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}
_WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^()\[\]]*[)\]])?')
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_DATED = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:")
_ONE_COMMA = re.compile(r"[-+−]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?")
_ONLY_DECIMAL = re.compile(r"[^,]*|-0,.*|.*,0\d.*|.*[eE].*")
_NUMBERS = {
    decimal: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{group}'\s]\d{{3}})+|\d*)(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}


@dataclass(frozen=True, slots=True)
class Notation:
    delimiter: str | None  # None for runs of spaces
    decimal: str = "."

    def cells(self, line: str) -> list[str]:
        """A line's cells, unquoted and trimmed; none for a blank row."""
        if self.delimiter is None:
            return [word.strip('"') for word in _WORD.findall(line)]
        cells = line.split(self.delimiter)
        if '"' in line:
            cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        cells = [cell.strip() for cell in cells]
        return cells if any(cells) else []

    def number(self, cell: str) -> float | None:
        """NaN for a missing value, seconds for a time, and None for anything else."""
        if cell.lower() in _MISSING:
            return math.nan
        plain = normalize("NFKC", cell).replace("−", "-")
        try:
            if _NUMBERS[self.decimal].fullmatch(plain):
                return float(re.sub(rf"[^-+\deE{self.decimal}]", "", plain).replace(",", "."))
            return _seconds(plain.replace(",", "."))
        except ValueError:
            return None


def is_comment(line: str) -> bool:
    """A spreadsheet's errors start with "#" too, but stand for a sample."""
    return _COMMENT.match(line) is not None


def is_time(cell: str) -> bool:
    return bool(_CLOCK.match(cell) or _DATED.match(cell))


def detect(rows: Sequence[str], heading: str) -> Notation:
    """From some rows of data, and the line above the first."""
    delimiter = _delimiter(rows, heading)
    cells = [cell for row in rows for cell in Notation(delimiter).cells(row)]
    spellings = (Notation(delimiter, "."), Notation(delimiter, ","))
    unread = [sum(each.number(cell) is None for cell in cells) for each in spellings]
    if unread[0] != unread[1]:
        return spellings[unread[1] < unread[0]]
    # Each mark has three digits after it. Samples are likelier fractions than thousands.
    return spellings[any("," in cell and not is_time(cell) for cell in cells)]


def _delimiter(rows: Sequence[str], heading: str) -> str | None:
    bare = [re.sub(r'"[^"]*"', "0", row).strip(" ") for row in rows]

    def most(pattern: str) -> bool:
        return 2 * sum(re.search(pattern, row) is not None for row in bare) > len(bare)

    for mark in ";\t|":
        if most(re.escape(mark)):
            return mark
    if all(_ONE_COMMA.fullmatch(row) for row in bare) and any("," in row for row in bare):
        return "," if _is_two_columns(bare, heading) else ";"
    if most(r"\d +[-+−]?[\d.]") and not most(r", |\.\d+,|\d-\d\d \d\d:"):
        return None
    return "," if most(",") else ";"


def _is_two_columns(rows: Sequence[str], heading: str) -> bool:
    """Is "12,5" two whole numbers, or one with a decimal comma?"""
    if 20 * sum(_ONLY_DECIMAL.fullmatch(row) is not None for row in rows) > len(rows):
        return False
    if heading and not is_comment(heading):
        return "," in heading
    firsts = [row.partition(",")[0] for row in rows]
    if all(a != b and (len(a), a) < (len(b), b) for a, b in pairwise(firsts)) or "," in heading:
        return True
    raise ValueError(
        f'a row such as "{rows[0][:40]}" may be two numbers, or one with a decimal comma; '
        "add a first row that names each column"
    )


def _seconds(text: str) -> float | None:
    if clock := _CLOCK.fullmatch(text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    if not _DATED.match(text):
        return None
    moment = datetime.fromisoformat(text)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
