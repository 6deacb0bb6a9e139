"""The EEG's figures in docs/hypoxia.md: `python -m tests.validation.hypoxia [TABLE]...`."""

import sys
from functools import partial

import numpy as np

from tests.support.tables import table
from tests.validation.hypoxia_models import (
    GRADUAL,
    HYPOXIA,
    MODELS,
    SUDDEN,
    Event,
    moments,
    two_sided,
)
from tests.validation.replays import in_parallel, replay, replayed
from tests.validation.selection import run
from training.alterations import ALTERATIONS, AS_RECORDED
from training.depth_tracks import OPERATIONS
from training.recordings import recordings

# For each fall: the events as recorded, those for each other alteration, and the share to catch.
_EVENTS = {SUDDEN: (66, 12, 0.9), GRADUAL: (15, 5, 0.8)}
_HOURS_FOR_EACH_FALSE_ALARM = 15


def _delays_s(fall, number):
    """(evidence, events). Each alteration has its own moments, so that together they try many."""
    alteration = ALTERATIONS[number]
    count = _EVENTS[fall][alteration is not AS_RECORDED]
    chosen = np.random.default_rng(number).choice(len(moments(fall)), count, replace=False)
    events = [Event(kind, fall, *moments(fall)[n], alteration) for kind in MODELS for n in chosen]
    return np.reshape(in_parallel(Event.delay_s, events), (len(MODELS), -1))


def _caught(delays_s):
    caught = delays_s[np.isfinite(delays_s)]
    median = f"{np.median(caught):.0f} s" if len(caught) else "none"
    return f"{len(caught) / len(delays_s):.0%} ({median})".replace("%", " %")


def _events(fall):
    for number in range(len(recordings(OPERATIONS))):
        two_sided(number)  # once, before the workers are forked
    delays_s = {each.name: _delays_s(fall, n) for n, each in enumerate(ALTERATIONS)}
    delays_s["All"] = np.hstack(list(delays_s.values()))
    rows = [[name, each.shape[1], *map(_caught, each)] for name, each in delays_s.items()]
    print(f"Falls over {fall.fade_s} s, caught within {fall.allowed_s} s of their start:\n")
    table(["Recordings", "Events of each", *(f"`{kind}`" for kind in MODELS)], rows)
    return np.isfinite(delays_s["All"]).mean(axis=1).min() >= _EVENTS[fall][2]


def _replay_two_sided(alteration, number):
    return replay(alteration.apply(two_sided(number), seed=number))


def _two_sided_replays(number, alteration):
    """All of them as recorded. The other alterations share them out."""
    chosen = range(len(recordings(OPERATIONS)))
    if alteration is not AS_RECORDED:
        chosen = chosen[number - 1 :: len(ALTERATIONS) - 1]
    return in_parallel(partial(_replay_two_sided, alteration), chosen)


def _alarms_and_hours(replays):
    ids = {(each.name, a.id) for each in replays for a in each.alarms if a.condition == HYPOXIA}
    return len(ids), sum(len(each.quality) for each in replays) / 3600


def false_alarms():
    rows, met = [], True
    for number, alteration in enumerate(ALTERATIONS):
        awake = replayed("awake-forehead", alteration)
        if alteration is AS_RECORDED:
            awake += replayed("awake-daytime", alteration)
        sets = replayed(OPERATIONS, alteration), awake, _two_sided_replays(number, alteration)
        counts = [*map(_alarms_and_hours, sets)]
        alarms, hours = np.sum(counts, axis=0)
        cells = (f"{own:.0f} in {own_h:.1f} h" for own, own_h in (*counts, (alarms, hours)))
        rows.append([alteration.name, *cells])
        met &= alarms <= hours / _HOURS_FOR_EACH_FALSE_ALARM
    print("False alarms:\n")
    table(["Recordings", "Operations", "Awake", "Two modelled sides", "All"], rows)
    return met


TABLES = {
    "sudden": partial(_events, SUDDEN),
    "gradual": partial(_events, GRADUAL),
    "false_alarms": false_alarms,
}

if __name__ == "__main__":
    sys.exit(run(TABLES, sys.argv[1:]))
