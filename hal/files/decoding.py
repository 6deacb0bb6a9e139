"""Turns the bytes of a text file into text, however an editor or spreadsheet saved it."""

import codecs
import re

# UTF-32's marks come first, because one of them begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = (
    (b"PK\x03\x04", "a ZIP archive or a spreadsheet; unpack it, or save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Office document; save it as CSV or plain text"),
    (b"\x1f\x8b", "compressed with gzip; unpack it"),
    (b"{\\rtf", "rich text; save it as plain text"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
HEAD_BYTES = 4096


def decode_text(data: bytes) -> str:
    """The text, without a byte-order mark and with plain newlines. ValueError names the cause."""
    encoding = encoding_of(data[:HEAD_BYTES])
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        name = encoding.removesuffix("-sig").upper()
        raise ValueError(f"line {line} is not valid {name}; save the file as UTF-8") from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(head: bytes) -> str:
    """The codec for a file that starts so. Raises ValueError if it is not text."""
    for signature, kind in _NOT_TEXT:
        if head.startswith(signature):
            raise ValueError(f"the file is {kind}")
    marked = (encoding for mark, encoding in _MARKS if head.startswith(mark))
    encoding = next(marked, None) or _unmarked_encoding(head)
    if _CONTROL.search(head.decode(encoding, "replace")):
        raise ValueError("the file holds binary data, not text")
    return encoding


def _unmarked_encoding(head: bytes) -> str:
    """In UTF-16, most characters of a table or a config have a zero for one of their bytes."""
    most = len(head) / 4
    if head[1::2].count(0) > most:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > most else "utf-8-sig"
