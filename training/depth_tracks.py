"""The recordings as the depth index sees them: band levels, second by second."""

from dataclasses import dataclass
from math import ceil

import edfio
import numpy as np

from dsp.arrays import Floats
from dsp.conditioning import SignalSettings
from dsp.depth.index import AWAKE, band_levels
from dsp.impedance import ImpedanceSettings
from dsp.preprocessing import Preprocessor
from dsp.spectrum import Segmenter
from dsp.suppression import SuppressionSettings
from dsp.window import Window
from training.recordings import FOLDER, Recording

OPERATIONS = "anaesthesia"


@dataclass(frozen=True, slots=True, eq=False)
class Track:
    """The usable seconds of one channel of a recording."""

    kind: str
    fold: int
    levels: Floats  # (seconds, bands)
    depth: Floats  # (seconds,); NaN where it is not known


def bis(operation: Recording) -> Floats:
    """One value for each second; NaN where the monitor gave none."""
    signal = edfio.read_edf(FOLDER / OPERATIONS / f"{operation.name}.edf").get_signal("BIS")
    values = np.repeat(signal.data, round(1 / signal.sampling_frequency)).round()
    return np.where(values > 0, values, np.nan)[: int(operation.uv.shape[1] / operation.rate_hz)]


def tracks_of(kind: str, recording: Recording) -> list[Track]:
    channels, rate_hz = len(recording.uv), recording.rate_hz
    rails_uv, steps_uv = [recording.rails_uv] * channels, [recording.step_uv] * channels
    settings = SignalSettings(), SuppressionSettings(), ImpedanceSettings()
    preprocessor = Preprocessor(*settings, rate_hz, rails_uv, steps_uv)
    segmenter, segments = Segmenter(), []
    for second in range(int(recording.uv.shape[1] / rate_hz)):
        first, end = ceil(second * rate_hz), ceil((second + 1) * rate_hz)
        clicks, testing = np.zeros(0, np.int64), np.zeros(end - first, bool)
        window = Window(second, first, recording.uv[:, first:end], clicks, testing)
        eeg = preprocessor.update(window)
        segments.append(segmenter.update(eeg))
    levels = band_levels(np.array([segment.density for segment in segments]))
    valid = np.array([segment.valid for segment in segments])
    depth = bis(recording) if kind == OPERATIONS else np.full(len(valid), AWAKE)
    return [
        Track(kind, recording.fold, levels[usable, n], depth[usable])
        for n, usable in enumerate(valid.T)
    ]
