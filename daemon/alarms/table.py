"""Every alarm that cortexd can raise, and what an analysis says about one."""

from dataclasses import dataclass
from enum import StrEnum

from daemon.messages.state import Kind, Priority


class Condition(StrEnum):
    BURST_SUPPRESSION = "burst_suppression"
    ISOELECTRIC = "isoelectric"
    HYPOXIA_SUSPECTED = "hypoxia_suspected"
    LIGHT_ANAESTHESIA = "light_anaesthesia"
    LEAD_OFF = "lead_off"
    LINK_LOST = "link_lost"
    SIGNAL_POOR = "signal_poor"
    IMPEDANCE_HIGH = "impedance_high"
    STIMULUS_FAULT = "stimulus_fault"
    BROKER_LOST = "broker_lost"
    STATION_LOST = "station_lost"
    STORAGE_FAULT = "storage_fault"
    CONFIG_INVALID = "config_invalid"
    OVERRUN = "overrun"
    ANALYSIS_FAULT = "analysis_fault"


@dataclass(frozen=True, slots=True)
class Finding:
    """One witness's word on a condition. A witness is a channel and a kind of evidence.

    A witness speaks on every window in which it can tell, and is silent otherwise. Its last word
    stands, so losing the signal clears nothing. The witness applies its own threshold, hysteresis
    and onset delay; the engine raises the alarm at once.
    """

    condition: Condition
    present: bool
    seen: str = ""  # for the nurse, without the channel: "suppression ratio 23 %"
    channel: str = ""
    evidence: str = ""
    urgent: bool = False  # makes the alarm high priority

    @property
    def witness(self) -> tuple[str, str]:
        return self.channel, self.evidence


@dataclass(frozen=True, slots=True)
class Definition:
    kind: Kind
    priority: Priority
    title: str
    advice: str


def _patient(priority: Priority, title: str, advice: str) -> Definition:
    return Definition("physiological", priority, title, advice)


def _box(priority: Priority, title: str, advice: str) -> Definition:
    return Definition("technical", priority, title, advice)


_CALL = "Call the technician."

TABLE: dict[Condition, Definition] = {
    Condition.BURST_SUPPRESSION: _patient(
        "medium", "Burst suppression", "Check anaesthetic depth and blood pressure."
    ),
    Condition.ISOELECTRIC: _patient(
        "high", "Flat EEG", "Check the patient now: circulation, oxygen and anaesthetic dose."
    ),
    Condition.HYPOXIA_SUSPECTED: _patient(
        "medium", "Hypoxia suspected", "Check airway, oxygen and blood pressure."
    ),
    Condition.LIGHT_ANAESTHESIA: _patient(
        "low", "Anaesthesia may be light", "Check the patient and the anaesthetic supply."
    ),
    Condition.LEAD_OFF: _box("medium", "Lead off", "Check the electrodes and their cable."),
    Condition.LINK_LOST: _box(
        "medium", "No EEG from the amplifier", "Check its USB cable and power."
    ),
    Condition.SIGNAL_POOR: _box(
        "low", "Poor signal", "Alarms may be missed: check sensors, cables and nearby equipment."
    ),
    Condition.IMPEDANCE_HIGH: _box(
        "low", "Poor electrode contact", "Press on or replace the electrodes."
    ),
    Condition.STIMULUS_FAULT: _box(
        "low", "Clicks are missing", "Check the click generator and its cable."
    ),
    Condition.BROKER_LOST: _box(
        "medium", "Alarms are not reaching the network", "Stay in earshot; check the network cable."
    ),
    Condition.STATION_LOST: _box(
        "medium", "No nurse station is watching", "Stay in earshot; check the station."
    ),
    Condition.STORAGE_FAULT: _box("low", "Storage fault", f"Monitoring goes on. {_CALL}"),
    Condition.CONFIG_INVALID: _box(
        "low", "New settings not in use", f"Monitoring goes on with the last good ones. {_CALL}"
    ),
    Condition.OVERRUN: _box("medium", "The box is falling behind", f"Alarms may be late. {_CALL}"),
    Condition.ANALYSIS_FAULT: _box(
        "medium", "An analysis has failed", f"Its alarms will be missed. {_CALL}"
    ),
}

# About the box itself, not the patient or the signal: standby and a new patient leave them be.
BOX_CONDITIONS = frozenset(
    {
        Condition.BROKER_LOST,
        Condition.STATION_LOST,
        Condition.STORAGE_FAULT,
        Condition.CONFIG_INVALID,
        Condition.OVERRUN,
    }
)
