"""The trends of each channel."""

from collections.abc import Iterator
from functools import partial

from cortexd.report import wording
from cortexd.report.blocks import Block, Paragraph, Section, by_channel, note
from cortexd.report.case import Case
from cortexd.report.plots import trends
from cortexd.report.plots.style import picture

_UNFOLDED_CHANNELS = 2


def overview(case: Case) -> Section:
    key = note(
        "Grey is unusable signal, and a red tint is a patient alarm. Alarm bars are blue, amber "
        "and red for low, medium and high priority; triangles are annotations. "
        f"Each point is the mean of {wording.duration(case.trends.numbers.span_s)}."
    )
    groups = by_channel(case.info.names, partial(_overview, case), _UNFOLDED_CHANNELS)
    return Section("Trends", [key, *groups])


def details(case: Case) -> Section:
    return Section("More descriptors", by_channel(case.info.names, partial(_details, case)))


def _overview(case: Case, channel: int) -> Iterator[Block]:
    yield picture(
        trends.overview(case, channel), "Spectrogram, depth, suppression and other trends"
    )


def _details(case: Case, channel: int) -> Iterator[Block]:
    figure = trends.details(case, channel)
    yield picture(figure, "Power, entropy and shape") if figure else Paragraph("Not measured.")
