"""The `asymmetry` index."""

from statistics import fmean

from daemon.pipeline.stage import Output
from daemon.pipeline.stages.trends import is_trend_due
from dsp.asymmetry import AsymmetrySettings, SymmetryIndex
from dsp.sides import Pair, find_pairs
from dsp.spectrum import Segment
from dsp.window import Eeg
from hal import StreamInfo


def pairs_to_compare(settings: AsymmetrySettings, info: StreamInfo) -> tuple[list[Pair], str]:
    """The pairs of channels, and what is wrong with the config's, if anything."""
    try:
        return find_pairs(info.names, settings.left, settings.right), ""
    except ValueError as error:
        return [], f"The sides are not compared: under [asymmetry], {error}."


class AsymmetryStage:
    """Gives the mean index of the pairs that have a usable channel on each side."""

    def __init__(self, settings: AsymmetrySettings, info: StreamInfo) -> None:
        pairs, self._problem = pairs_to_compare(settings, info)
        self._pairs = [(pair.left, pair.right) for pair in pairs]
        self._index = SymmetryIndex(self._pairs) if pairs else None
        self._latest: list[float | None] = [None] * len(pairs)

    def update(self, eeg: Eeg, segment: Segment, out: Output) -> float | None:
        if self._problem:
            out.notes.append(self._problem)
        if self._index is None:
            return None
        self._index.add(segment)
        if is_trend_due(eeg):
            self._latest = self._index.indices()
        known = [
            index
            for index, pair in zip(self._latest, self._pairs, strict=True)
            if index is not None and set(pair).isdisjoint(eeg.stale)
        ]
        return fmean(known) if known else None
