"""The states of a patient, and how to tell whether the box gave each its right verdict."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from tests.support.ischaemia import ATTENUATION, FAST_LOSS, SLOWING
from tests.validation import models
from tests.validation.models import ONSET_S, Model

SUPPRESSION = ("burst_suppression", "isoelectric")
HYPOXIA = "hypoxia_suspected"
PATIENT = (*SUPPRESSION, HYPOXIA)
CANNOT_TELL = ("lead_off", "link_lost", "signal_poor")
FAULTS = ("taken off", "absent", "interference")
ISCHAEMIAS = {
    "eeg_slowing": partial(models.ischaemia, gains=SLOWING),
    "eeg_attenuation": partial(models.ischaemia, gains=ATTENUATION),
    "eeg_asymmetry": partial(models.ischaemia, gains=FAST_LOSS, sides=2),
}
RIGHT, DECLARED, REVERSED = "right", "declared", "reversed"


@dataclass(frozen=True)
class State:
    scene: Callable  # from a seed
    judge: Callable  # from the `Replay` of a trial and that of its undisturbed twin
    is_healthy: bool = False


def _holds(seen, *conditions):
    return any(condition in seen.holding for condition in conditions)


def _warned(seen):
    """Short of the right verdict, but not silent: another alarm sends somebody to the bed."""
    return DECLARED if _holds(seen, *CANNOT_TELL, *PATIENT) else REVERSED


def _anaesthesia(seen, twin):
    if seen.times(*PATIENT):
        return REVERSED
    is_blinder = twin.watching["eeg_slowing"] == "watching" != seen.watching["eeg_slowing"]
    return DECLARED if is_blinder or _holds(seen, *CANNOT_TELL) else RIGHT


def _awake(seen, _twin):
    index, muscle = seen.numbers["depth_index"], seen.numbers["depth_index_muscle"]
    if seen.times(*PATIENT) or ((index <= 60) & (muscle == 0)).any():
        return REVERSED
    has_no_index = np.isnan(index[-30:]).all()
    is_told = _holds(seen, *CANNOT_TELL) or (has_no_index and seen.notes)
    return DECLARED if is_told else RIGHT


def _burst_suppression(seen, _twin):
    return RIGHT if _holds(seen, *SUPPRESSION) else _warned(seen)


def _flat(flat_from_s, seen, _twin):
    if (seen.numbers["depth_index"][flat_from_s:] >= 60).any():
        return REVERSED
    # An artefact that passes for a burst leaves the alarm that a ratio of 50 % makes as urgent.
    is_urgent = _holds(seen, "burst_suppression") and seen.last("suppression_ratio") >= 50
    return RIGHT if is_urgent or _holds(seen, "isoelectric") else _warned(seen)


def _ischaemia(evidence, seen, _twin):
    if _holds(seen, HYPOXIA):
        return RIGHT
    return DECLARED if seen.watching[evidence] != "watching" else _warned(seen)


def _sensor_off(seen, _twin):
    if seen.times(*PATIENT):
        return REVERSED
    return RIGHT if _holds(seen, "lead_off") else _warned(seen)


STATES = {
    "Anaesthesia": State(partial(models.anaesthesia, seconds=240), _anaesthesia, is_healthy=True),
    "Awake": State(models.awake, _awake, is_healthy=True),
    "Burst suppression": State(
        lambda seed: Model(seed, 180).burst_suppression(0.5, seed % 3 == 0)[0], _burst_suppression
    ),
    "Sudden arrest": State(lambda seed: Model(seed, 160).arrest(), partial(_flat, ONSET_S + 15)),
    "Slow arrest": State(lambda seed: Model(seed, 410).arrest(300), partial(_flat, ONSET_S + 300)),
    "Flat throughout": State(lambda seed: Model(seed, 120).flat(), partial(_flat, 0)),
    "Slowing": State(ISCHAEMIAS["eeg_slowing"], partial(_ischaemia, "eeg_slowing")),
    "Attenuation": State(ISCHAEMIAS["eeg_attenuation"], partial(_ischaemia, "eeg_attenuation")),
    "Asymmetry": State(ISCHAEMIAS["eeg_asymmetry"], partial(_ischaemia, "eeg_asymmetry")),
    "Sensor off": State(lambda seed: Model(seed, 130).sensor_fault(FAULTS[seed % 3]), _sensor_off),
}
