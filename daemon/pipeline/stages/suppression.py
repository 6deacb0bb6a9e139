"""The suppression ratio and periods, and what a channel that stays flat raises."""

from collections.abc import Iterator, Sequence
from math import inf, isinf

from daemon import messages
from daemon.alarms.debounce import Debounce
from daemon.alarms.table import Condition, Finding
from daemon.pipeline.stage import Output
from dsp.suppression import (
    COARSE_UV,
    Suppression,
    SuppressionPeriod,
    SuppressionRatio,
    SuppressionSettings,
)
from dsp.window import BrainActivity, Eeg
from hal import StreamInfo

_CATCH_UP_S = 10  # for the other channels to be as flat, before one is flat by itself
_ONE_SIDE_FLAT_TEXT = (
    "flat beside a living channel; cannot tell electrode from brain, so check the patient first"
)

_NEARLY_FLAT_TEXT = "the EEG is often or always almost flat, which may be suppression under noise"
_NEARLY_FLAT_ONSET_S, _NEARLY_FLAT_CLEAR_S = 30, 120

# A check blinds every channel for about 3 s, so ordinary burst suppression must start few.
_CHECK_WHEN_OFF_S, _CHECK_WHEN_FLAT_S = 2, 8
_BETWEEN_CHECKS_S, _CHECK_AGAIN_S = 15, 60


class _FlatAlarms:
    """`isoelectric` when no channel is active, and `lead_off` for one that is flat by itself."""

    def __init__(self, settings: SuppressionSettings, names: tuple[str, ...]) -> None:
        self._settings, self._names = settings, names
        self._alone: set[int] = set()

    def findings(self, eeg: Eeg, channels: Sequence[Suppression]) -> Iterator[Finding]:
        settings = self._settings
        valid = [now for now in channels if eeg.valid[now.channel]]
        flat = [now for now in valid if now.flat_s >= settings.isoelectric_s]
        active = any(now.burst_ago_s < settings.isoelectric_s for now in channels)
        if flat and not active:
            yield from (self._isoelectric(now, eeg.brain[now.channel].contact) for now in flat)
        for now in valid:
            n = now.channel
            # Only the channel that raised it ends it: another's loose lead may pick up noise.
            if now.active_s >= settings.recovery_s and now not in flat:
                yield Finding(Condition.ISOELECTRIC, False, channel=self._names[n])
            if eeg.brain[n].contact or not active or now.active_s >= settings.recovery_s:
                self._alone.discard(n)
            elif now.flat_s >= settings.isoelectric_s + _CATCH_UP_S:
                self._alone.add(n)
            yield Finding(
                Condition.LEAD_OFF, n in self._alone, _ONE_SIDE_FLAT_TEXT, self._names[n], "flat"
            )

    def _isoelectric(self, now: Suppression, contact: bool | None) -> Finding:
        seen = f"no brain activity for {self._settings.isoelectric_s} s or more"
        if not contact and isinf(now.burst_ago_s):
            seen += "; cannot tell this from a sensor that is off, so check the patient first"
        return Finding(Condition.ISOELECTRIC, True, seen, self._names[now.channel])


class _NearlyFlatWatch:
    """Says so when the EEG lies so near the limit that a little noise keeps it from the ratio."""

    def __init__(self, settings: SuppressionSettings, channel: str) -> None:
        self._alarm_percent, self._channel = settings.alarm_percent, channel
        self._debounce = Debounce(_NEARLY_FLAT_ONSET_S, _NEARLY_FLAT_CLEAR_S)

    def findings(self, brain: BrainActivity, ratio_percent: float | None) -> Iterator[Finding]:
        if ratio_percent is not None:
            uncounted = brain.is_nearly_flat and ratio_percent < self._alarm_percent
            if (holds := self._debounce.update(uncounted, not uncounted)) is not None:
                yield Finding(
                    Condition.SIGNAL_POOR, holds, _NEARLY_FLAT_TEXT, self._channel, "nearly_flat"
                )


class _ContactWatch:
    """Asks for an impedance check when a channel goes flat, and again while it stays so."""

    def __init__(self, channels: int) -> None:
        self._off_s = [0] * channels
        self._since_check_s = inf

    def wants_check(self, eeg: Eeg, channels: Sequence[Suppression]) -> bool:
        self._since_check_s += 1
        self._off_s = [s + 1 if n in eeg.lead_off else 0 for n, s in enumerate(self._off_s)]
        waits_s = [
            _BETWEEN_CHECKS_S if brain.contact is None else _CHECK_AGAIN_S
            for now, off_s, brain in zip(channels, self._off_s, eeg.brain, strict=True)
            if off_s >= _CHECK_WHEN_OFF_S or now.flat_s >= _CHECK_WHEN_FLAT_S
        ]
        wanted = bool(waits_s) and self._since_check_s >= min(waits_s)
        if wanted:
            self._since_check_s = 0
        return wanted


class SuppressionStage:
    def __init__(self, settings: SuppressionSettings, info: StreamInfo) -> None:
        self._names = info.names
        self._ratios = [SuppressionRatio(settings, n) for n in range(len(info.names))]
        self._alarms = _FlatAlarms(settings, info.names)
        self._contact = _ContactWatch(len(info.names))
        self._nearly_flat = [_NearlyFlatWatch(settings, name) for name in info.names]
        self._coarse = {
            n: f"its steps of {channel.step_uv:.3g} µV are too coarse to show suppression"
            for n, channel in enumerate(info.channels)
            if channel.step_uv >= COARSE_UV
        }

    def update(self, eeg: Eeg, out: Output) -> dict[int, Suppression]:
        for n, why in self._coarse.items():
            out.notes.append(f"No suppression ratio for {self._names[n]}: {why}.")
            out.findings.append(
                Finding(Condition.SIGNAL_POOR, True, why, self._names[n], "resolution")
            )
        if not eeg.brain:  # preprocessing has failed, and `analysis_fault` says so
            return {}
        channels = [ratio.update(eeg) for ratio in self._ratios]
        out.findings.extend(self._alarms.findings(eeg, channels))
        out.wants_impedance_check |= self._contact.wants_check(eeg, channels)
        judged = {n: now for n, now in enumerate(channels) if n not in self._coarse}
        for n, now in judged.items():
            out.findings += self._nearly_flat[n].findings(eeg.brain[n], now.ratio_percent)
            out.messages += [period_message(self._names[n], each, out) for each in now.finished]
        return judged


def period_message(channel: str, period: SuppressionPeriod, out: Output) -> messages.Suppression:
    start, end = round(period.start_s, 2), round(period.end_s, 2)
    return messages.Suppression(**out.header(), channel=channel, start=start, end=end)
