"""Fits a stream's rate, ranges and names into the narrow fields of a BDF+ header."""

import math
import unicodedata
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from hal.files.channels import CLICK
from hal.files.edf import dialect
from hal.files.edf.header import BDF_VERSION, BLOCK_BYTES, FILE_FIELDS, SIGNAL_FIELDS
from hal.interfaces import Channel, StreamInfo

ANNOTATION_BYTES = 240
RECORD_COUNT_OFFSET = 236

_HIGHEST_COUNT = 2**23 - 1
_UNKNOWN_RAIL_UV = 500_000  # beyond any electrode's offset, in steps of 0.06 µV
_WIDEST_RAIL_UV = 9_999_999
_ANNOTATIONS = "BDF Annotations"
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"


@dataclass(frozen=True, slots=True)
class Range:
    """A signal's rails, as the header can spell them, and their counts."""

    low: float
    high: float
    lowest_count: int
    highest_count: int

    @property
    def counts_per_unit(self) -> float:
        return (self.highest_count - self.lowest_count) / (self.high - self.low)


class Layout:
    """The shape of the files that hold one stream."""

    def __init__(self, info: StreamInfo) -> None:
        self.samples, self.record_s = _record_shape(info.rate_hz)
        self.ranges = [_range_of(channel) for channel in info.channels]
        labelled = zip(_labels(info.names), self.ranges, strict=True)
        self._signals = [_describe(label, "uV", range_, self.samples) for label, range_ in labelled]
        if info.marks_clicks:
            self._signals.append(_describe(CLICK, "", Range(0, 1, 0, 1), self.samples))
        self.record_bytes = 3 * self.samples * len(self._signals) + ANNOTATION_BYTES
        every_count = Range(-1, 1, -_HIGHEST_COUNT - 1, _HIGHEST_COUNT)
        self._signals.append(_describe(_ANNOTATIONS, "", every_count, ANNOTATION_BYTES // 3))

    def header(self, started: datetime | None, first_index: int) -> bytes:
        """The header of a file with no records yet. It names no patient."""
        date, short_date, time = _spell_start(started)
        fields = {
            "patient": "X X X X",
            "recording": f"Startdate {date} X X {dialect.signature(first_index)}",
            "date": short_date,
            "time": time,
            "header size": str(BLOCK_BYTES * (len(self._signals) + 1)),
            "reserved": "BDF+C",
            "record count": "-1",
            "record duration": _spell(self.record_s),
            "signal count": str(len(self._signals)),
        }
        text = _pack([fields], FILE_FIELDS) + _pack(self._signals, SIGNAL_FIELDS)
        return BDF_VERSION + text[len(BDF_VERSION) :]


def _record_shape(rate_hz: float) -> tuple[int, float]:
    """The samples and seconds of a record, 1 to 2 s long, whose ratio is nearest the rate."""
    counts = range(math.ceil(rate_hz), math.floor(2 * rate_hz) + 1)
    shapes = ((count, round(count / rate_hz, 6)) for count in counts)
    return min(shapes, key=lambda shape: round(abs(shape[0] / shape[1] - rate_hz), 10))


def _range_of(channel: Channel) -> Range:
    """Keeps the source's rails and step, from which clipping and a dead input are judged."""
    low = max(channel.low_uv, -_WIDEST_RAIL_UV) if channel.low_uv > -math.inf else -_UNKNOWN_RAIL_UV
    high = min(channel.high_uv, _WIDEST_RAIL_UV) if channel.high_uv < math.inf else _UNKNOWN_RAIL_UV
    low, high = float(_spell(low, ROUND_CEILING)), float(_spell(high, ROUND_FLOOR))
    high = high if high > low else low + 1
    steps = round((high - low) / channel.step_uv) if channel.step_uv else 2 * _HIGHEST_COUNT
    steps = min(max(steps, 1), 2 * _HIGHEST_COUNT)
    return Range(low, high, steps // 2 - steps, steps // 2)


def _labels(names: tuple[str, ...]) -> list[str]:
    """ASCII, short, and distinct from each other and from the signals that we add."""
    taken = {"", CLICK.lower(), _ANNOTATIONS.lower(), "edf annotations", "status"}
    labels = []
    for number, name in enumerate(names, start=1):
        plain = unicodedata.normalize("NFKD", name.replace("µ", "u"))
        label = "".join(c for c in plain if " " <= c <= "~")[: SIGNAL_FIELDS["label"]].strip()
        while label.lower() in taken:
            label, number = f"EEG {number}", number + len(names)
        taken.add(label.lower())
        labels.append(label)
    return labels


def _describe(label: str, unit: str, range_: Range, samples: int) -> dict[str, str]:
    return {
        "label": label,
        "unit": unit,
        "physical minimum": _spell(range_.low),
        "physical maximum": _spell(range_.high),
        "digital minimum": str(range_.lowest_count),
        "digital maximum": str(range_.highest_count),
        "sample count": str(samples),
    }


def _spell(number: float, rounding: str = ROUND_HALF_EVEN) -> str:
    """The number in eight characters."""
    exact = Decimal(f"{number:.9f}")
    texts = (f"{exact.quantize(Decimal(10) ** -places, rounding):f}" for places in range(6, -1, -1))
    text = next(text for text in texts if len(text) <= 8)
    return text.rstrip("0").removesuffix(".") if "." in text else text


def _spell_start(started: datetime | None) -> tuple[str, str, str]:
    if started is None:
        return "X", "01.01.85", "00.00.00"
    utc = started.astimezone(UTC)
    month = _MONTHS.split()[utc.month - 1]  # strftime would follow the locale
    return f"{utc:%d}-{month}-{utc.year}", f"{utc:%d.%m.%y}", f"{utc:%H.%M.%S}"


def _pack(rows: list[dict[str, str]], widths: dict[str, int]) -> bytes:
    cells = (row.get(name, "").ljust(width) for name, width in widths.items() for row in rows)
    return "".join(cells).encode("ascii")
