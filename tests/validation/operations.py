"""The real operations, what is known of them, and what the pipeline makes of them."""

from dataclasses import dataclass, replace
from functools import cache

import edfio
import numpy as np
from scipy import ndimage, signal

from daemon.messages import Alarm, Metrics
from daemon.pipeline.offline import analyse
from hal import Channel
from tests.support.recordings import recording
from tests.support.signals import ArrayStream

SUPPRESSION = ("burst_suppression", "isoelectric")
HYPOXIA = "hypoxia_suspected"
EPISODE = ("case21", 6400, 7100)
AWAKE_BIS = 60


@dataclass(frozen=True)
class Operation:
    name: str
    uv: np.ndarray
    rate_hz: float
    rail_uv: float
    bis: np.ndarray  # every 5 s
    checks: list  # (start_s, end_s) of the monitor's sensor checks

    @property
    def seconds(self):
        return int(len(self.uv) / self.rate_hz)

    def stream(self):
        channel = Channel("EEG", -self.rail_uv, self.rail_uv, self.rail_uv / 32768)
        return ArrayStream(self.uv, self.rate_hz, channels=(channel,))

    def scaled(self, gain):
        return replace(self, uv=self.uv * gain, rail_uv=self.rail_uv * gain)

    def resampled(self, rate_hz):
        """Without its rails or its coarse counts, as after another program's filters."""
        uv = signal.resample_poly(self.uv, rate_hz, int(self.rate_hz))
        return replace(self, uv=uv, rate_hz=rate_hz, rail_uv=1000)

    def polluted(self):
        """With a 60 mV offset, 200 µV of mains and 1 µV RMS of white noise."""
        hum = 200 * np.sin(2 * np.pi * 50.05 * np.arange(len(self.uv)) / self.rate_hz)
        noise = np.random.default_rng(0).standard_normal(len(self.uv))
        return replace(self, uv=self.uv + 60_000 + hum + noise, rail_uv=100_000)

    def while_awake(self, times):
        return [t for t in times if self.bis[min(int(t) // 5, len(self.bis) - 1)] >= AWAKE_BIS]

    def in_checks(self, times):
        return [t for t in times if any(start <= t <= end + 3 for start, end in self.checks)]


@cache
def operations():
    return [_read(path) for path in sorted(recording("anaesthesia").glob("*.edf"))]


def _read(path):
    eeg, bis = edfio.read_edf(path).signals
    rate_hz = eeg.sampling_frequency
    checks = _sensor_checks(eeg.data, rate_hz)
    return Operation(path.stem, eeg.data, rate_hz, eeg.physical_max, bis.data, checks)


def _sensor_checks(uv, rate_hz):
    """Found with hindsight, not as cortexd does: 5 s or more too still for a living scalp."""
    slow = signal.sosfiltfilt(signal.butter(2, (1, 20), "band", fs=rate_hz, output="sos"), uv)
    width = int(rate_hz)
    still = slow[: len(slow) // width * width].reshape(-1, width).std(axis=1) < 0.45
    runs = ndimage.find_objects(ndimage.label(still)[0])
    return [(run.start, run.stop) for (run,) in runs if run.stop - run.start >= 5]


@dataclass
class Watched:
    """When each alarm was raised, and each second's suppression ratio on the first channel."""

    raised: dict
    ratios: np.ndarray

    def times(self, *conditions):
        return sorted(t for condition in conditions for t in self.raised.get(condition, ()))


def watch(stream, config):
    raised, ratios = {}, []
    for step in analyse(stream, config):
        for message in step.messages:
            if isinstance(message, Alarm) and message.state == "raised":
                raised.setdefault(message.condition, []).append(message.t)
            elif isinstance(message, Metrics):
                ratios.append(next(iter(message.channels.values())).suppression_ratio)
    assert "analysis_fault" not in raised
    return Watched(raised, np.array(ratios, float))


def textbook_alarms(operation):
    """The ±5 µV rule on the samples as recorded, with no check of their quality."""
    rate = int(operation.rate_hz)
    flat = ndimage.binary_opening(np.abs(operation.uv) <= 5, np.ones(rate // 2 + 1))
    each_second = flat[: operation.seconds * rate].reshape(-1, rate).mean(axis=1)
    times, on = [], False
    for second, percent in enumerate(np.convolve(each_second, np.full(60, 100 / 60))[:-59]):
        if percent >= 10 and not on:
            times.append(second + 1)
        on = percent >= (5 if on else 10)
    return times
