"""From one channel's states to its suppression periods, ratio and bursts."""

from dataclasses import dataclass

from dsp.suppression.bursts import Bursts
from dsp.suppression.detector import LAG_SLOTS
from dsp.suppression.settings import SuppressionSettings
from dsp.window import ARTEFACT, LIVING, NO_BRAIN, SLOTS_PER_S, SUPPRESSED, TESTING, BrainState, Eeg

_BURST = bytes([LIVING]) * (SLOTS_PER_S // 2)  # anything briefer does not end a flat EEG
_EDGE_S = 2.0  # a shorter flat beside a missing sensor is the edge of that
_DOUBT_S = 15  # the longest sensor check: so much of a flat EEG may have been taken for one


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
    suppressed_s: float  # the length so far of the period that is running
    flat_s: float  # since the last burst, less artefact; 0 unless some of it was suppression
    doubtful_s: float  # how much of that time did not seem to come from a scalp
    burst_ago_s: float  # infinite if there has been none
    active_s: float  # living EEG within the wait for `isoelectric`
    just_suppressed: bool  # whether any of the last two seconds was


class SuppressionRatio:
    """Keeps one byte for each slot, so that counting and searching are string operations."""

    def __init__(self, settings: SuppressionSettings, channel: int) -> None:
        self._settings, self._channel = settings, channel
        kept_s = max(settings.window_s, 3 * settings.isoelectric_s)
        self._slots = bytearray([ARTEFACT]) * (kept_s * SLOTS_PER_S)
        self._bursts = Bursts(settings.window_s)
        self._burst = _BURST[:1] if settings.rule == "classical" else _BURST
        self._end = 0  # slots are numbered from the start of the stream
        self._run: int | None = None  # the first slot of the suppression now running
        self._run_end = 0
        self._before = self._previous = int(ARTEFACT)
        self._burst_end = -float("inf")
        self._delay_s = 0.0

    def update(self, eeg: Eeg) -> Suppression:
        states, second = eeg.states[self._channel], eeg.raw.second
        del self._slots[:SLOTS_PER_S]
        self._slots += states
        self._end, self._delay_s = (second + 1) * SLOTS_PER_S - LAG_SLOTS, eeg.delay_s
        finished = []
        if self._run is not None or SUPPRESSED in states:
            for slot, state in enumerate(states, self._end - SLOTS_PER_S):
                if period := self._follow(slot, state, second):
                    finished.append(period)
        self._previous = states[-1]
        self._bursts.update(second, eeg.uv[self._channel] if eeg.valid[self._channel] else None)
        return self._summary(tuple(finished))

    def finish(self) -> SuppressionPeriod | None:
        """The period that the end of the stream cuts short."""
        if self._run is None or not self._counts(self._run, LIVING):
            return None
        return SuppressionPeriod(self._start_s(self._run), (self._end + LAG_SLOTS) / SLOTS_PER_S)

    def _follow(self, slot: int, state: int, second: int) -> SuppressionPeriod | None:
        """An impedance test does not end a period. Anything else does."""
        previous, self._previous = self._previous, state
        if state == SUPPRESSED:
            if self._run is None:
                self._begin(slot, previous)
            self._run_end = slot + 1
        if self._run is None or state in (SUPPRESSED, TESTING):
            return None
        first, self._run = self._run, None
        if not self._counts(first, state):
            instead = NO_BRAIN if NO_BRAIN in (self._before, state) else LIVING
            part = slice(first - self._end, self._run_end - self._end)
            self._slots[part] = self._slots[part].replace(bytes([SUPPRESSED]), bytes([instead]))
            return None
        if state == LIVING:
            self._bursts.begin(second)
        return SuppressionPeriod(self._start_s(first), self._run_end / SLOTS_PER_S - self._delay_s)

    def _begin(self, slot: int, previous: int) -> None:
        """A sudden fall may pass for a missing sensor until the scalp's drift has shown."""
        here = slot - self._end
        near = self._slots[here - 2 * SLOTS_PER_S : here]
        doubted = len(near) - len(near.rstrip(bytes([NO_BRAIN])))
        if 0 < doubted <= SLOTS_PER_S and near[:-doubted].endswith(_BURST):
            self._slots[here - doubted : here] = bytes([SUPPRESSED]) * doubted
            self._run, self._before = slot - doubted, LIVING
        else:
            self._run, self._before = slot, NO_BRAIN if NO_BRAIN in near[SLOTS_PER_S:] else previous

    def _counts(self, first: int, after: int) -> bool:
        edge_s = _EDGE_S if NO_BRAIN in (self._before, after) else 0
        return (self._run_end - first) / SLOTS_PER_S >= max(edge_s, self._settings.shortest_s)

    def _start_s(self, slot: int) -> float:
        """Filters start afresh with a window, so what follows a break is not delayed."""
        start_s = slot / SLOTS_PER_S
        return max(start_s - self._delay_s, 0) if self._before == LIVING else start_s

    def _summary(self, finished: tuple[SuppressionPeriod, ...]) -> Suppression:
        settings = self._settings
        suppressed_s = self._seconds(SUPPRESSED, settings.window_s)
        valid_s = suppressed_s + self._seconds(LIVING, settings.window_s)
        running = self.finish()
        if self._run is not None and running is None:
            suppressed_s = max(suppressed_s - (self._run_end - self._run) / SLOTS_PER_S, 0)
        enough = valid_s + LAG_SLOTS / SLOTS_PER_S >= settings.least_s
        flat_s, doubtful_s = self._flat()
        return Suppression(
            self._channel,
            finished,
            ratio_percent=100 * suppressed_s / valid_s if enough else None,
            bursts_per_min=60 * len(self._bursts) / valid_s if enough else None,
            burst_uv=self._bursts.amplitude_uv if enough else None,
            valid_s=valid_s,
            suppressed_s=running.end_s - running.start_s if running else 0.0,
            flat_s=flat_s,
            doubtful_s=doubtful_s,
            burst_ago_s=(self._end - self._burst_end) / SLOTS_PER_S,
            active_s=self._seconds(LIVING, settings.isoelectric_s),
            just_suppressed=self._seconds(SUPPRESSED, 2) > 0,
        )

    def _flat(self) -> tuple[float, float]:
        burst = self._slots.rfind(self._burst)
        if burst >= 0:
            self._burst_end = self._end - len(self._slots) + burst + len(self._burst)
        since = self._slots[burst + len(self._burst) if burst >= 0 else 0 :]
        if SUPPRESSED not in since:
            return 0.0, 0.0
        most_s = min(_DOUBT_S, 0.75 * self._settings.isoelectric_s)
        doubtful_s = min(since.count(NO_BRAIN) / SLOTS_PER_S, most_s)
        sure = len(since) - since.count(ARTEFACT) - since.count(NO_BRAIN)
        return sure / SLOTS_PER_S + doubtful_s, doubtful_s

    def _seconds(self, state: BrainState, within_s: int) -> float:
        return self._slots.count(state, -within_s * SLOTS_PER_S) / SLOTS_PER_S
