"""Suppression periods, and the ratio and burst measures that follow from them."""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Floats
from dsp.suppression.bursts import Bursts
from dsp.suppression.context import Context
from dsp.suppression.frames import FRAME_SLOTS, SLOT, SLOTS_PER_S, TOTAL, Framer, powers_uv2
from dsp.suppression.heartbeat import LAG, SpikeRemover
from dsp.suppression.runs import Runs, Span
from dsp.suppression.settings import SuppressionSettings
from dsp.suppression.timeline import ACTIVE, OFF, SPOILT, SUPPRESSED, TESTING, Timeline
from dsp.window import Eeg, Quality

_LAG_SLOTS = LAG // SLOT
# An amplifier recovering from overload is flat for a moment, as is the edge of a stuck stretch.
_SHORTEST_BY_ARTEFACT_S = 1.5
_SHORTEST_BY_LEAD_OFF_S = 4.0


@dataclass(frozen=True, slots=True)
class SuppressionPeriod:
    start_s: float
    end_s: float


@dataclass(frozen=True, slots=True)
class Suppression:
    """One channel, after one window."""

    channel: int
    finished: tuple[SuppressionPeriod, ...]
    ratio_percent: float | None  # None with too little valid signal
    bursts_per_min: float | None
    burst_uv: float | None  # peak to peak
    valid_s: float  # within the ratio's window
    flat_s: float  # how long the suppression now running has lasted
    active_s: float  # EEG that was surely not suppressed, within the wait for `isoelectric`
    just_suppressed: bool  # whether any of the last two seconds was


class _Channel:
    def __init__(self, settings: SuppressionSettings, index: int) -> None:
        self._settings = settings
        self._index = index
        self.context = Context(settings) if settings.rule == "default" else None
        self._runs = Runs(self.context)
        self._timeline = Timeline(max(settings.window_s, 3 * settings.isoelectric_s), _LAG_SLOTS)
        self._bursts = Bursts(settings.window_s)
        self._second = -1
        self._delay_s = 0.0
        self._origin_s = 0
        self._tested_s = -2
        self._resumed_s = 0

    def update(self, eeg: Eeg, loudness: list[float], end: int) -> Suppression:
        """`loudness` is that of the frames before number `end`."""
        self._second += 1
        self._delay_s, self._origin_s = eeg.delay_s, eeg.raw.second - self._second
        state = self._state(eeg)
        self._timeline.add_second(state)
        self._tested_s = self._second if state == TESTING else self._tested_s
        paused = state == TESTING or (state == ACTIVE and self._tested_s == self._second - 1)
        spans = self._runs.update(loudness, end - len(loudness), paused)
        finished = tuple(self._period(span) for span in spans if self._accept(span))
        if state in (OFF, SPOILT):
            self._resumed_s = self._second + 1
        self._bursts.update(self._second, eeg.uv[self._index] if state == ACTIVE else None)
        return self._summary(finished, self._mark_running())

    def finish(self) -> SuppressionPeriod | None:
        span = self._runs.running
        if span is None or not self._is_long_enough(span):
            return None
        period = self._period(span)
        if span.end < (self._second + 1) * SLOTS_PER_S - _LAG_SLOTS - FRAME_SLOTS // 2:
            return period
        return SuppressionPeriod(period.start_s, self._origin_s + self._second + 1)

    def _state(self, eeg: Eeg) -> int:
        if eeg.valid[self._index]:
            return ACTIVE
        if eeg.quality[self._index] is Quality.IMPEDANCE_TEST:
            return TESTING
        return OFF if self._index in eeg.lead_off else SPOILT

    def _accept(self, span: Span) -> bool:
        if self._is_long_enough(span):
            self._timeline.relabel(span, ACTIVE, SUPPRESSED)
            if not self._timeline.holds(Span(span.end, span.end + 1), OFF, TESTING):
                self._bursts.begin(self._second)
            return True
        self._timeline.relabel(span, SUPPRESSED, ACTIVE)
        if self._is_near(span, OFF):
            self._timeline.relabel(span, ACTIVE, OFF)
        return False

    def _is_long_enough(self, span: Span) -> bool:
        if span.seconds < _SHORTEST_BY_LEAD_OFF_S and self._is_near(span, OFF):
            return False
        if span.seconds < _SHORTEST_BY_ARTEFACT_S and self._is_near(span, SPOILT):
            return False
        return span.seconds >= self._settings.shortest_s

    def _is_near(self, span: Span, state: int) -> bool:
        return self._timeline.holds(Span(span.first - SLOTS_PER_S, span.end + 1), state)

    def _mark_running(self) -> float:
        span = self._runs.running
        if span is None or not self._is_long_enough(span):
            return 0.0
        self._timeline.relabel(span, ACTIVE, SUPPRESSED)
        return self._timeline.flat_s(span.end)

    def _period(self, span: Span) -> SuppressionPeriod:
        start_s, end_s = (slot / SLOTS_PER_S - self._delay_s for slot in (span.first, span.end))
        start_s = max(start_s, self._resumed_s)
        return SuppressionPeriod(self._origin_s + start_s, self._origin_s + end_s)

    def _summary(self, finished: tuple[SuppressionPeriod, ...], flat_s: float) -> Suppression:
        settings, seconds = self._settings, self._timeline.seconds
        suppressed_s = seconds(SUPPRESSED, settings.window_s)
        valid_s = suppressed_s + seconds(ACTIVE, settings.window_s)
        enough = valid_s + _LAG_SLOTS / SLOTS_PER_S >= settings.least_s
        return Suppression(
            self._index,
            finished,
            ratio_percent=100 * suppressed_s / valid_s if enough else None,
            bursts_per_min=60 * len(self._bursts) / valid_s if enough else None,
            burst_uv=self._bursts.amplitude_uv if enough else None,
            valid_s=valid_s,
            flat_s=flat_s,
            active_s=max(0, seconds(ACTIVE, settings.isoelectric_s) - self._runs.undecided_s),
            just_suppressed=seconds(SUPPRESSED, 2) > 0,
        )


class SuppressionDetector:
    """Finds stretches of near-flat EEG, one window at a time."""

    def __init__(self, settings: SuppressionSettings, channels: int) -> None:
        self._settings = settings
        classical = settings.rule == "classical"
        self._spikes = SpikeRemover(channels, 0 if classical else settings.heartbeat_uv)
        self._framer = Framer(channels)
        self._channels = [_Channel(settings, index) for index in range(channels)]
        self._end = 1 - FRAME_SLOTS - _LAG_SLOTS

    def update(self, eeg: Eeg) -> list[Suppression]:
        uv = self._spikes.update(np.where(eeg.valid[:, None], eeg.uv, np.nan))
        self._end += SLOTS_PER_S
        loudness = self._loudness(self._framer.update(uv)).tolist()
        return [
            channel.update(eeg, own, self._end)
            for channel, own in zip(self._channels, loudness, strict=True)
        ]

    def finish(self) -> list[SuppressionPeriod | None]:
        """Each channel's period that the end of the stream cuts short."""
        return [channel.finish() for channel in self._channels]

    def _loudness(self, frames: Floats) -> Floats:
        if self._settings.rule == "classical":
            return np.asarray(np.abs(frames).max(axis=2) / self._settings.classical_uv)
        powers = powers_uv2(frames)
        for channel, own in zip(self._channels, powers, strict=True):
            if channel.context:
                channel.context.add(own, self._end)
        return powers[:, :, TOTAL] / self._settings.quiet_uv**2
