"""Reads a text file's lines in batches, whatever its encoding and line endings."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from hal.files.decoding import HEAD_BYTES, encoding_of
from hal.files.limits import LONGEST_LINE

_BATCH_CHARACTERS = 131_072


@dataclass(frozen=True, slots=True)
class Lines:
    first_number: int
    texts: list[str]

    def numbered(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.texts, self.first_number)


def read_lines(path: Path) -> Iterator[Lines]:
    with path.open("rb") as file:
        encoding = encoding_of(file.read(HEAD_BYTES))
        file.seek(0)
        # A code page can only show in titles and names, which `readable` mends.
        errors = "surrogateescape" if encoding == "utf-8-sig" else "replace"
        with io.TextIOWrapper(file, encoding, errors) as text:
            number = 1
            while batch := text.read(_BATCH_CHARACTERS):
                batch += text.readline(LONGEST_LINE + 1)
                texts = batch.strip("\ufeff\x1a\0").removesuffix("\n").split("\n")
                yield _checked(Lines(number, texts))
                number += len(texts)


def readable(line: str) -> str:
    """The line as UTF-8 or, where it is not, as Windows and older equipment write µ."""
    data = line.encode(errors="surrogateescape")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _checked(lines: Lines) -> Lines:
    if max(map(len, lines.texts)) > LONGEST_LINE:
        number = next(number for number, text in lines.numbered() if len(text) > LONGEST_LINE)
        raise ValueError(
            f"line {number} is over the limit of {LONGEST_LINE} characters; "
            "give each sample its own row"
        )
    return lines
