"""The `depth_index`."""

from collections.abc import Mapping

from dsp.depth.index import Depth, DepthIndex, DepthSettings, band_levels, suppressed_depth
from dsp.spectrum import Segment
from dsp.suppression import Suppression
from dsp.window import Eeg
from hal import StreamInfo


class DepthStage:
    """Gives no index without a suppression ratio, since a flat EEG would read as awake."""

    def __init__(self, settings: DepthSettings, info: StreamInfo) -> None:
        self._indices = [DepthIndex() for _ in info.channels]

    def update(
        self, eeg: Eeg, segment: Segment, suppression: Mapping[int, Suppression]
    ) -> dict[int, Depth]:
        levels, found = band_levels(segment.density), {}
        for n, now in suppression.items():
            own = levels[n] if segment.valid[n] else None
            depth = self._indices[n].update(own, eeg.brain[n], now.ratio_percent)
            if depth and eeg.narrow_band:  # without its fast activity, waking reads as deep
                depth = suppressed_depth(now.ratio_percent)
            if depth:
                found[n] = Depth(round(depth.index, 1), depth.muscle)
        return found
