"""Scores the suppression detector: `python -m tests.validation.suppression [ROWS]...`.

Each function gives, for one alteration, (what, result, how bad, whether the target is met).
"""

import sys
from functools import partial

import numpy as np

from tests.support.eeg import core_config
from tests.support.tables import table
from tests.validation.replays import in_parallel, replay, replayed
from tests.validation.suppression_models import (
    EPISODE_S,
    ONSET_S,
    RATE_HZ,
    SUPPRESSED_CASE,
    Model,
    sensor_checks,
)
from training.alterations import ALTERATIONS, AS_RECORDED
from training.depth_tracks import bis
from training.recordings import recordings

SUPPRESSION = ("burst_suppression", "isoelectric")
PATIENT = (*SUPPRESSION, "hypoxia_suspected")
AWAKE_BIS = 60
BURSTS = [
    (share, kind)
    for share in (0.2, 0.5, 0.7, 0.9)
    for kind in ("plain", "small bursts", "slow waves")
]
ARRESTS = ("bare", "heartbeat", "muscle")
FAULTS = ("taken off", "absent", "interference")
CHECKS = ("flat", "level", "steps", "ripple")


def at_least(what, passes, share):
    met = np.mean(passes)
    return what, f"{np.sum(passes)} of {len(passes)} ({met:.1%})", -met, met >= share


def at_most(what, count, out_of, limit):
    return what, f"{count} of {out_of}", count, count <= limit


def first(seen, *conditions, after_s=0):
    return min(seen.times(*conditions), default=np.inf) - after_s


def bursts_trial(alteration, seed, hold_out=True):
    share, kind = BURSTS[seed % len(BURSTS)]
    recording, flat = Model(seed, ONSET_S + 180).burst_suppression(share, kind)
    seen = replay(alteration.apply(recording, seed), hold_out=hold_out)
    truth = 100 * flat.reshape(-1, 60 * RATE_HZ).mean(axis=1)[1:]
    ratios = seen.numbers["suppression_ratio"][:, 0]
    close = abs(ratios[ONSET_S + 59 :: 60] - truth) <= 10
    zero = (ratios[ONSET_S + 59 :] == 0).any()
    return share, close, zero, first(seen, "burst_suppression", after_s=ONSET_S)


def bursts(alteration):
    trials = in_parallel(partial(bursts_trial, alteration), range(72))
    close = np.concatenate([minutes for _, minutes, _, _ in trials])
    yield at_least("Modelled burst suppression: minutes within 10 points", close, 0.9)
    zeros = sum(zero for _, _, zero, _ in trials)
    yield at_most("Trials in which the ratio ever read 0 %", zeros, len(trials), 0)
    prompt = [0 < delay_s <= 15 for share, _, _, delay_s in trials if share == 0.5]
    yield at_least("At 50 %: an alarm within 15 s", prompt, 1)


def arrest_trial(alteration, seed, hold_out=True):
    recording = Model(seed, ONSET_S + 61).arrest(ARRESTS[seed % len(ARRESTS)])
    seen = replay(alteration.apply(recording, seed), hold_out=hold_out)
    alarm_s, flat_s = (first(seen, *c, after_s=ONSET_S) for c in (PATIENT, ["isoelectric"]))
    return 0 < alarm_s <= 35 and flat_s <= 60


def arrests(alteration):
    passes = in_parallel(partial(arrest_trial, alteration), range(66))
    yield at_least("Modelled arrest: an alarm in 35 s, `isoelectric` in 60 s", passes, 0.95)


def fault_trial(alteration, seed, hold_out=True):
    kind = FAULTS[seed % len(FAULTS)]
    seen = replay(
        alteration.apply(Model(seed, ONSET_S + 45).sensor_fault(kind), seed), hold_out=hold_out
    )
    technical = ["lead_off", "signal_poor"] if kind == "interference" else ["lead_off"]
    delay_s = first(seen, *technical, after_s=0 if kind == "absent" else ONSET_S)
    return 0 < delay_s <= 25 and not seen.times(*PATIENT)


def faults(alteration):
    passes = in_parallel(partial(fault_trial, alteration), range(66))
    yield at_least("Modelled sensor faults: a technical alarm in 25 s, and no other", passes, 0.95)


def check_trial(alteration, seed, hold_out=True):
    recording = Model(seed, ONSET_S - 10).sensor_check(CHECKS[seed % len(CHECKS)])
    return bool(replay(alteration.apply(recording, seed), hold_out=hold_out).alarms)


def checks(alteration):
    alarmed = in_parallel(partial(check_trial, alteration), range(132))
    yield at_most("Modelled sensor checks that alarm", sum(alarmed), len(alarmed), 1)


def awake(alteration):
    seen = replayed("awake-forehead", alteration) + replayed("awake-daytime", AS_RECORDED)
    for condition, limit in (("burst_suppression", 2), ("isoelectric", 0)):
        count = sum(bool(each.times(condition)) for each in seen)
        yield at_most(f"Awake recordings with `{condition}`", count, len(seen), limit)


def operations(alteration):
    yield from score_operations(replayed("anaesthesia", alteration))


def score_operations(seen):
    alarmed = [
        any(start_s <= t <= end_s + 3 for t in each.times(*SUPPRESSION, "lead_off"))
        for number, each in enumerate(seen)
        for start_s, end_s in sensor_checks(number)
    ]
    yield at_most("Real sensor checks that alarm", sum(alarmed), len(alarmed), 1)
    case = next(each for each in seen if each.name == SUPPRESSED_CASE)
    events = [alarm for alarm in case.alarms if alarm.condition == "burst_suppression"]
    start_s, end_s = EPISODE_S
    before = [alarm for alarm in events if alarm.t < start_s]
    standing = before and before[-1].state != "cleared" and not before[-1].latched
    found = standing or any(start_s <= alarm.t <= end_s for alarm in events)
    count = len(case.times("burst_suppression"))
    yield "`case21`: alarms, one of them over its episode", count, -found, found and count <= 5
    light = [
        depth[min(int(t), len(depth) - 1)] >= AWAKE_BIS
        for each, depth in zip(seen, map(bis, recordings("anaesthesia")), strict=True)
        for t in each.times(*SUPPRESSION)
    ]
    yield at_most(
        "Operations: suppression alarms while BIS is 60 or more", sum(light), len(light), 1
    )
    share = np.isfinite(np.vstack([each.numbers["suppression_ratio"] for each in seen])).mean()
    yield "Operations: seconds with a ratio", f"{share:.1%}", -share, share >= 0.95


def clips(alteration):
    seen = {each.name: each for each in replayed("intensive-care", alteration)}
    found = [bool(seen[f"efig{number}"].periods) for number in (50, 51, 55)]
    yield at_least("Intensive care: burst-suppression clips with suppression", found, 1)
    seizures = [f"sz-{number}" for number in range(1, 5)] + ["efig52", "efig53", "efig54"]
    count = sum(bool(seen[name].times(*SUPPRESSION)) for name in seizures)
    yield at_most("Intensive care: seizure clips that alarm for it", count, len(seizures), 0)


def _classical(recording):
    return replay(recording, core_config(suppression={"rule": "classical"}))


def classical():
    rows = score_operations(in_parallel(_classical, recordings("anaesthesia")))
    table(['With `rule = "classical"`', "As recorded"], [row[:2] for row in rows])


ROWS = {each.__name__: each for each in (bursts, arrests, faults, checks, awake, operations, clips)}


def main(names):
    if unknown := set(names) - set(ROWS):
        return f"there are no rows {min(unknown)}; choose from {', '.join(ROWS)}"
    rows = []
    for name in names or ROWS:
        for results in zip(*(ROWS[name](each) for each in ALTERATIONS), strict=True):
            pairs = list(zip(results, ALTERATIONS, strict=True))
            worst, where = max(pairs, key=lambda pair: (not pair[0][3], pair[0][2]))
            missed = ", ".join(alteration.name for result, alteration in pairs if not result[3])
            rows.append([worst[0], results[0][1], f"{worst[1]}: {where.name}", missed])
    table(["Measure", "As recorded", "At worst", "Target missed at"], rows)
    if not names:
        classical()
    return "a target was missed" if any(row[3] for row in rows) else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
