"""How soon the EEG's signs of hypoxia come, and how often they are false."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from tests.support.tables import table
from tests.validation import models
from tests.validation.replays import in_parallel, play, replayed
from tests.validation.states import HYPOXIA, ISCHAEMIAS
from training.depth_tracks import OPERATIONS
from training.recordings import recordings

_HOURS_FOR_EACH_FALSE_ALARM = 15


@dataclass(frozen=True)
class Fall:
    fade_s: int
    onset_s: int  # of EEG to learn from
    allowed_s: int  # from its start
    events: int
    share: float  # that must be caught


SUDDEN, GRADUAL = Fall(10, 120, 60, 110, 0.9), Fall(300, 180, 420, 22, 0.8)


def delay_s(evidence, fall, seed, hold_out=True):
    """To an alarm that names this evidence and its channel; inf if none comes in time."""
    scene = ISCHAEMIAS[evidence](
        seed, onset_s=fall.onset_s, fade_s=fall.fade_s, after_s=fall.allowed_s
    )
    weak = ("Fp1", "Fp2")[seed % len(scene.recording.uv)]
    alarms = play(scene, hold_out).alarms
    t = next((a.t for a in alarms if evidence in a.evidence and weak in a.channels), np.inf)
    return t - fall.onset_s if t > fall.onset_s else np.inf


def _caught(delays_s):
    caught = delays_s[np.isfinite(delays_s)]
    median = f"{np.median(caught):.0f} s" if len(caught) else "none"
    return f"{len(caught)} of {len(delays_s)} ({median})"


def falls():
    rows, met = [], True
    for fall in (SUDDEN, GRADUAL):
        seeds = range(1000, 1000 + fall.events)
        delays_s = np.array([in_parallel(partial(delay_s, e, fall), seeds) for e in ISCHAEMIAS])
        rows.append([f"Over {fall.fade_s} s, within {fall.allowed_s} s", *map(_caught, delays_s)])
        met &= np.isfinite(delays_s).mean(axis=1).min() >= fall.share
    table(["Falls caught", *(f"`{evidence}`" for evidence in ISCHAEMIAS)], rows)
    return met


def _two_sided_replay(number):
    return play(models.operation(number, sides=2))


def alarms_and_hours(replays):
    ids = {(id(each), a.id) for each in replays for a in each.alarms if a.condition == HYPOXIA}
    return len(ids), sum(len(each.numbers["depth_index"]) for each in replays) / 3600


def false_alarms():
    sets = {
        "Operations": replayed(OPERATIONS),
        "Awake": replayed("awake-forehead") + replayed("awake-daytime"),
        "Two modelled sides": in_parallel(_two_sided_replay, range(len(recordings(OPERATIONS)))),
    }
    counts = [*map(alarms_and_hours, sets.values())]
    table(["", *sets], [["False alarms", *(f"{own} in {own_h:.1f} h" for own, own_h in counts)]])
    alarms, hours = np.sum(counts, axis=0)
    return alarms <= hours / _HOURS_FOR_EACH_FALSE_ALARM
