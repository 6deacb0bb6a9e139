"""Every alarm that cortexd can raise, and what an analysis says about one."""

from dataclasses import dataclass
from enum import StrEnum

from daemon.messages.state import Kind, Priority


class Condition(StrEnum):
    BURST_SUPPRESSION = "burst_suppression"
    ISOELECTRIC = "isoelectric"
    HYPOXIA_SUSPECTED = "hypoxia_suspected"
    SUPPRESSION_LOW = "suppression_low"
    DEPTH_OUT_OF_RANGE = "depth_out_of_range"
    LIGHT_ANAESTHESIA = "light_anaesthesia"
    LEAD_OFF = "lead_off"
    LINK_LOST = "link_lost"
    SIGNAL_POOR = "signal_poor"
    IMPEDANCE_HIGH = "impedance_high"
    STIMULUS_FAULT = "stimulus_fault"
    EEG_IN_STANDBY = "eeg_in_standby"
    MONITORING_RESUMED = "monitoring_resumed"
    BASELINE_REPLACED = "baseline_replaced"
    INPUT_REFUSED = "input_refused"
    BROKER_LOST = "broker_lost"
    STATION_LOST = "station_lost"
    BUTTON_FAULT = "button_fault"
    STORAGE_FAULT = "storage_fault"
    CONFIG_INVALID = "config_invalid"
    OVERRUN = "overrun"
    ANALYSIS_FAULT = "analysis_fault"


Key = tuple[str, str, bool]


@dataclass(frozen=True, slots=True)
class Finding:
    """Whether a condition holds, on one channel and by one kind of evidence.

    A stage gives one on every window in which it can tell, and none otherwise. The last one stands,
    so losing the signal clears nothing. The stage applies its own threshold, hysteresis and onset
    delay; the engine raises the alarm at once.
    """

    condition: Condition
    present: bool
    seen: str = ""  # for the nurse, without the channel: "suppression ratio 23 %"
    channel: str = ""
    evidence: str = ""
    urgent: bool = False  # makes the alarm high priority
    severity: float | None = None  # a rise of 1 sounds an acknowledged alarm again
    recovering: bool = False  # it is only waiting out a recovery time, which is not neglect
    stage: str = ""  # filled in by the stage's supervisor
    baseline_lost: bool = False  # set by the engine; no stage can then retract it

    @property
    def key(self) -> Key:
        """A finding replaces the last one with the same key."""
        definition = TABLE[self.condition]
        several = definition.kind == "technical" or definition.needs_baseline
        return self.channel, self.evidence if several else "", self.baseline_lost


@dataclass(frozen=True, slots=True)
class Definition:
    kind: Kind
    priority: Priority
    title: str
    advice: str
    needs_baseline: bool = False  # only a baseline from before the alarm can show its end
    notice: bool = False  # it reports an event, so acknowledging it clears it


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
    Condition.HYPOXIA_SUSPECTED: Definition(
        "physiological",
        "medium",
        "Hypoxia suspected",
        "Check airway, oxygen and blood pressure.",
        needs_baseline=True,
    ),
    Condition.SUPPRESSION_LOW: _patient(
        "medium", "Too little suppression", "Check the sedative supply, and look for seizures."
    ),
    Condition.DEPTH_OUT_OF_RANGE: _patient(
        "medium", "Depth out of range", "Check the patient and the anaesthetic dose."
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
    Condition.EEG_IN_STANDBY: _box(
        "medium", "Patient not monitored", "Press Resume or New patient."
    ),
    Condition.MONITORING_RESUMED: Definition(
        "technical",
        "low",
        "Monitoring resumed",
        "If this is another patient, press New patient.",
        notice=True,
    ),
    Condition.BASELINE_REPLACED: Definition(
        "technical",
        "low",
        "Hypoxia baseline replaced",
        "Check the patient: their present state will be taken as normal.",
        notice=True,
    ),
    Condition.INPUT_REFUSED: _box(
        "medium", "Input is being refused", "Do not count on it here; call the technician."
    ),
    Condition.BROKER_LOST: _box(
        "medium", "Alarms are not reaching the network", "Stay in earshot; check the network cable."
    ),
    Condition.STATION_LOST: _box(
        "medium", "No nurse station is watching", "Stay in earshot; check the station."
    ),
    Condition.BUTTON_FAULT: _box(
        "low", "The box's button is not working", "Free it, or acknowledge at the station."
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
        Condition.INPUT_REFUSED,
        Condition.BROKER_LOST,
        Condition.STATION_LOST,
        Condition.BUTTON_FAULT,
        Condition.STORAGE_FAULT,
        Condition.CONFIG_INVALID,
        Condition.OVERRUN,
    }
)
