"""The two alarms for a signal that cannot be used."""

from collections import Counter, deque
from dataclasses import dataclass

import numpy as np

from daemon.alarms.table import Condition, Finding
from daemon.pipeline.stage import Output
from dsp.settings import setting
from dsp.window import Eeg, Quality
from hal import StreamInfo

_SILENT_LINK_S = 3  # any longer with no samples at all is the link's alarm
_CAUSE_TEXTS = {
    Quality.GAP: "missing samples",
    Quality.CLIPPED: "signal at the amplifier's limit",
    Quality.STUCK: "signal stuck at one level",
    Quality.DEAD: "no signal from the scalp",
    Quality.MAINS: "mains interference",
    Quality.MUSCLE: "muscle activity that hides the EEG",
    Quality.MOVEMENT: "movement",
    Quality.DIATHERMY: "electrical interference",
    Quality.HEARTBEAT: "heartbeats or regular spikes on a flat background",
    Quality.COARSE: "signal smaller than the recording's steps",
}
_AMBIGUOUS_TEXT = "; cannot tell this from a flat EEG, so check the patient first"
_NARROW_BAND_NOTE = (
    "The source gives little above 27 Hz, so muscle and waking cannot be seen. Suppression is "
    "watched. The EEG's signs of hypoxia, the depth index above 30 and the spectral edge are not."
)
_OFF_SHARE = 0.75  # of the wait: longer, by default, than another monitor's sensor check


@dataclass(frozen=True, slots=True)
class QualitySettings:
    """When an unusable signal becomes an alarm."""

    lead_off_s: int = setting(20, "How long a channel is stuck, railed or dead to alarm", 3, 60)
    lead_on_s: int = setting(5, "How long it must then be alive for the alarm to clear", 1, 60)
    poor_window_s: int = setting(60, "The time over which artefact is counted", 20, 300)
    poor_percent: float = setting(50.0, "The share of artefact that raises signal_poor", 10, 90)
    poor_clear_percent: float = setting(20.0, "The share under which it clears", 1, 80)

    def __post_init__(self) -> None:
        if self.poor_clear_percent >= self.poor_percent:
            raise ValueError("poor_clear_percent must be less than poor_percent")


class _Lead:
    """Only `lead_on_s` of unbroken signal resets the count, so a lead that flickers alarms too."""

    def __init__(self, settings: QualitySettings, channel: str) -> None:
        self._settings = settings
        self._channel = channel
        self._off_s = self._on_s = self._unusable_s = self._good_s = 0
        self._seen = ""
        self.off = False

    def wait(self) -> None:
        """The impedance check that a dead channel starts must not delay its alarm."""
        if self._off_s and not self._on_s:
            self._off_s, self._unusable_s = self._off_s + 1, self._unusable_s + 1

    def update(self, quality: Quality, off: bool, contact: bool | None) -> Finding | None:
        settings = self._settings
        self._off_s, self._on_s = (self._off_s + 1, 0) if off else (self._off_s, self._on_s + 1)
        # The overload of a sensor being pulled off is part of the wait.
        self._good_s = self._good_s + 1 if quality is Quality.GOOD else 0
        self._unusable_s = 0 if self._good_s >= settings.lead_on_s else self._unusable_s + 1
        if self._on_s >= settings.lead_on_s:
            self.off, self._off_s = False, 0
            return Finding(Condition.LEAD_OFF, False, channel=self._channel)
        waited = min(self._unusable_s, self._off_s / _OFF_SHARE) >= settings.lead_off_s
        if off and (self.off or waited):
            doubt = quality in (Quality.DEAD, Quality.STUCK) and contact is None
            self.off, self._seen = True, _CAUSE_TEXTS[quality] + (_AMBIGUOUS_TEXT if doubt else "")
        return Finding(Condition.LEAD_OFF, True, self._seen, self._channel) if self.off else None


class _Artefact:
    """The share of recent windows that could not be used."""

    def __init__(self, settings: QualitySettings, channel: str) -> None:
        self._settings = settings
        self._channel = channel
        self._recent: deque[Quality] = deque(maxlen=settings.poor_window_s)
        self._seen = ""

    def update(self, quality: Quality) -> Finding | None:
        self._recent.append(quality)
        spoilt = 100 * (len(self._recent) - self._recent.count(Quality.GOOD))
        if not self._seen and spoilt >= self._settings.poor_percent * self._settings.poor_window_s:
            causes = Counter(each for each in self._recent if each is not Quality.GOOD)
            self._seen = _CAUSE_TEXTS[causes.most_common(1)[0][0]]
        elif spoilt < self._settings.poor_clear_percent * len(self._recent):
            self._seen = ""
            return Finding(Condition.SIGNAL_POOR, False, channel=self._channel)
        return (
            Finding(Condition.SIGNAL_POOR, True, self._seen, self._channel) if self._seen else None
        )

    def give_way(self) -> Finding:
        """`lead_off` has named the cause, and one alarm for it is enough."""
        self._recent.clear()
        self._seen = ""
        return Finding(Condition.SIGNAL_POOR, False, channel=self._channel)


class QualityStage:
    """Raises `lead_off` and `signal_poor`."""

    def __init__(self, settings: QualitySettings, info: StreamInfo) -> None:
        self._channels = [(_Lead(settings, name), _Artefact(settings, name)) for name in info.names]
        self._silent_s = 0

    def update(self, eeg: Eeg, out: Output) -> None:
        if eeg.narrow_band:
            out.notes.append(_NARROW_BAND_NOTE)
        empty = _empty_channels(eeg)
        self._silent_s = self._silent_s + 1 if len(empty) == len(self._channels) else 0
        if self._silent_s >= _SILENT_LINK_S or not eeg.brain:
            return
        for n, (lead, artefact) in enumerate(self._channels):
            quality = eeg.quality[n]
            if quality is Quality.IMPEDANCE_TEST:
                lead.wait()
                continue
            # A gap in every channel says nothing of the leads; one channel alone missing does.
            alone = n in empty and not self._silent_s
            if alone or quality is not Quality.GAP:
                _add(out, lead.update(quality, alone or n in eeg.lead_off, eeg.brain[n].contact))
            if lead.off:
                _add(out, artefact.give_way())
            elif quality is not Quality.GAP:  # missing time is the link's to count
                _add(out, artefact.update(quality))


def _empty_channels(eeg: Eeg) -> list[int]:
    gaps = (n for n, quality in enumerate(eeg.quality) if quality is Quality.GAP)
    return [n for n in gaps if np.isnan(eeg.raw.uv[n]).all()]


def _add(out: Output, finding: Finding | None) -> None:
    if finding:
        out.findings.append(finding)
