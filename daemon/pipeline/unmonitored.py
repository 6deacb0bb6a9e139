"""Two alarms for a patient whom no analysis is watching."""

from collections import deque

from daemon.alarms.engine import AlarmEngine
from daemon.alarms.table import Condition, Finding
from daemon.pipeline.measurements import Measurements
from dsp.window import Eeg

# Bursts in deep suppression, or EEG between artefacts, fill at least this much of the time.
_LIVING_S, _OF_LAST_S = 10, 120
# Later than the alarms that can name the cause.
_BLIND_S = 45
_CAUSES = {Condition.LINK_LOST, Condition.LEAD_OFF, Condition.SIGNAL_POOR, Condition.ANALYSIS_FAULT}


class StandbyWatch:
    """Raises `eeg_in_standby` when somebody has been on the leads for a long time."""

    def __init__(self) -> None:
        self._recent: deque[bool] = deque(maxlen=_OF_LAST_S)
        self._occupied_s = 0

    def update(self, eeg: Eeg, limit_s: int) -> Finding:
        self._recent.append(bool(eeg.living))
        living_s = sum(self._recent)
        if living_s < _LIVING_S:
            self._occupied_s = living_s
        elif self._recent[-1] or self._occupied_s + 1 != limit_s:  # it starts only on living EEG
            self._occupied_s += 1
        seen = f"living EEG for {self._occupied_s // 60} min, but the bed is in standby"
        return Finding(Condition.EEG_IN_STANDBY, self._occupied_s >= limit_s, seen)


class BlindWatch:
    """The backstop: raises `signal_poor` when nothing is measured and no alarm has sounded for it.

    An alarm that was acknowledged while the box could still measure does not count.
    """

    def __init__(self) -> None:
        self._blind_s = 0
        self._has_sounded = False

    def update(self, eeg: Eeg, measured: Measurements, alarms: AlarmEngine) -> list[Finding]:
        ratios = measured.suppression.items()
        if any(eeg.valid[n] and now.ratio_percent is not None for n, now in ratios):
            self._blind_s, self._has_sounded = 0, False
            return [Finding(Condition.SIGNAL_POOR, False, evidence="no_eeg")]
        is_explained = not _CAUSES.isdisjoint(alarms.conditions)
        self._has_sounded = is_explained and (
            self._has_sounded or not _CAUSES.isdisjoint(alarms.unanswered)
        )
        self._blind_s = 0 if self._has_sounded else self._blind_s + 1
        if self._blind_s < _BLIND_S:
            return []
        return [Finding(Condition.SIGNAL_POOR, True, "no usable EEG", evidence="no_eeg")]
