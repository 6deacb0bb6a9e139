"""Hits and false alarms on the real recordings: `python -m tests.validation.alarms [TABLE]...`."""

import sys
from dataclasses import replace
from functools import cache

import numpy as np

from daemon.config import Config
from hal.files import open_recording
from tests.support.eeg import core_config, ischaemia
from tests.support.recordings import recording
from tests.validation.operations import (
    EPISODE,
    HYPOXIA,
    SUPPRESSION,
    operations,
    textbook_alarms,
    watch,
)

OTHERS = {
    "awake-and-sleep/awake-eyes-open.edf": None,
    "awake-and-sleep/openbci-v6-blinks-jaw.txt": None,
    "awake-and-sleep/sleep-n2-200hz.txt": 200,
    "awake-and-sleep/sleep-n3-100hz.txt": 100,
    "formats/short_psg.edf": None,
    "formats/test_utf8.edf": None,
    "formats/neonatal-discontinuous.edf": None,
}
# From the least sensitive to the most; the second of each is the default.
THRESHOLDS = [(0.45, 80.0), (0.6, 70.0), (0.8, 60.0), (1.1, 50.0)]


def table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def hours():
    return sum(operation.seconds for operation in operations()) / 3600


def in_episode(operation, times):
    name, start_s, end_s = EPISODE
    return [t for t in times if operation.name == name and start_s <= t <= end_s]


def tally(operation, suppression):
    """Suppression alarms: all, in the known episode, in sensor checks, and while awake."""
    kinds = (in_episode(operation, suppression), operation.in_checks(suppression))
    return [len(suppression), *map(len, kinds), len(operation.while_awake(suppression))]


TALLY = ["Suppression alarms", "In the episode", "In a sensor check", "At BIS ≥ 60"]


@cache
def with_defaults():
    return [watch(operation.stream(), Config()) for operation in operations()]


def cases():
    counts, rows = [], []
    for operation, seen in zip(operations(), with_defaults(), strict=True):
        others = [len(seen.times(name)) for name in (HYPOXIA, "lead_off", "signal_poor")]
        counts.append([len(operation.checks), *tally(operation, seen.times(*SUPPRESSION)), *others])
        available = f"{np.isfinite(seen.ratios).mean():.1%}"
        rows.append([operation.name, f"{operation.seconds / 3600:.1f}", available, *counts[-1]])
    total = np.sum(counts, axis=0)
    available = np.isfinite(np.concatenate([seen.ratios for seen in with_defaults()])).mean()
    rows.append(["All", f"{hours():.1f}", f"{available:.1%}", *total])
    header = ["Case", "Hours", "Ratio available", "Sensor checks", *TALLY]
    table([*header, f"`{HYPOXIA}`", "`lead_off`", "`signal_poor`"], rows)
    _, _, episode, checks, awake, hypoxia, *_ = total
    return episode and not checks and max(awake, hypoxia) <= hours() / 10 and available >= 0.9


def rules():
    classical = core_config(suppression={"rule": "classical"})
    alarms = {
        "cortexd's default": [seen.times(*SUPPRESSION) for seen in with_defaults()],
        "Classical ±5 µV, behind our quality check": [
            watch(operation.stream(), classical).times(*SUPPRESSION) for operation in operations()
        ],
        "Classical ±5 µV, on the samples as recorded": map(textbook_alarms, operations()),
    }
    rows = []
    for rule, times in alarms.items():
        total = np.sum([tally(*each) for each in zip(operations(), times, strict=True)], axis=0)
        rows.append([rule, *total, f"{10 * total[-1] / hours():.1f}"])
    table(["Rule", *TALLY, "The last, in 10 h"], rows)
    return True


def others():
    rows, quiet = [], True
    for name, rate_hz in OTHERS.items():
        stream = open_recording(recording(name), rate_hz=rate_hz)
        seen = watch(stream, Config())
        stream.close()
        alarms = ", ".join(f"`{key}` at {times[0]:.0f} s" for key, times in seen.raised.items())
        highest = f"{np.nanmax(seen.ratios):.0f} %"
        rows.append([f"`{name.split('/')[1]}`", len(seen.ratios), highest, alarms or "none"])
        quiet &= "neonatal" in name or not seen.times(HYPOXIA, *SUPPRESSION)
    table(["File", "Seconds", "Highest ratio", "Alarms"], rows)
    return quiet


def ischaemia_delay_s(operation, onset_s, fade_s, before_s, wait_s):
    """From the onset to the alarm, in an excerpt that holds no other; inf if it does not come."""
    rate_hz = int(operation.rate_hz)
    real = operation.uv[(onset_s - before_s) * rate_hz : (onset_s + wait_s) * rate_hz]
    # What overloaded the amplifier would still have done so.
    modelled = ischaemia(real, rate_hz, before_s, fade_s)
    uv = np.where(np.abs(real) >= operation.rail_uv, real, modelled)
    seen = watch(replace(operation, uv=uv).stream(), core_config())
    return min((t - before_s for t in seen.times(HYPOXIA) if t > before_s), default=np.inf)


def episodes():
    rows, random = [], np.random.default_rng(0)
    for fade_s, before_s, wait_s, every_s in ((10, 240, 60, 400), (300, 400, 360, 2000)):
        delays = np.array(
            [
                ischaemia_delay_s(operation, int(onset_s), fade_s, before_s, wait_s)
                for operation in operations()
                for onset_s in random.integers(
                    before_s, operation.seconds - wait_s, operation.seconds // every_s
                )
            ]
        )
        caught = np.isfinite(delays)
        median = f"{np.median(delays[caught]):.0f} s"
        share = f"{caught.mean():.1%}"
        rows.append([f"{fade_s} s", len(delays), f"{wait_s} s", caught.sum(), share, median])
    table(["Fall over", "Episodes", "Allowed", "Caught", "Share", "Median delay"], rows)
    return rows[0][3] >= 0.9 * rows[0][1]


def altered():
    changes = {
        "Gain × 0.7": lambda operation: operation.scaled(0.7),
        "Gain × 1.4": lambda operation: operation.scaled(1.4),
        "Resampled to 256 Hz": lambda operation: operation.resampled(256),
        "500 Hz, polluted": lambda operation: operation.resampled(500).polluted(),
    }
    rows = []
    for name, change in changes.items():
        counts = []
        for operation in operations():
            seen = watch(change(operation).stream(), core_config())
            counts.append([*tally(operation, seen.times(*SUPPRESSION)), len(seen.times(HYPOXIA))])
        at_fault = [o.name for o, row in zip(operations(), counts, strict=True) if any(row[2:])]
        rows.append([name, *np.sum(counts, axis=0), ", ".join(at_fault)])
    table(["Recordings", *TALLY, f"`{HYPOXIA}`", "False alarms in"], rows)
    return True


def false_alarms(silent_uv, fall_percent):
    """(operations, 2): of suppression and of hypoxia."""
    slowing = {"fall_percent": fall_percent, "clear_percent": min(50.0, fall_percent - 10)}
    config = core_config(suppression={"silent_uv": silent_uv}, slowing=slowing)
    runs = with_defaults()
    if config != core_config():
        runs = [watch(operation.stream(), config) for operation in operations()]
    return [
        [sum(tally(operation, seen.times(*SUPPRESSION))[2:]), len(seen.times(HYPOXIA))]
        for operation, seen in zip(operations(), runs, strict=True)
    ]


def held_out():
    """Each case gets the most sensitive value that keeps the other ten within 1 alarm in 10 h."""
    counts = np.array([false_alarms(*pair) for pair in THRESHOLDS])
    allowed = [(hours() - operation.seconds / 3600) / 10 for operation in operations()]
    rows = []
    for column, name in enumerate(["`silent_uv`", "`fall_percent`"]):
        own = counts[:, :, column]
        passes = own.sum(axis=1, keepdims=True) - own <= allowed
        chosen = [max(np.flatnonzero(case), default=0) for case in passes.T]
        sweep = "; ".join(
            f"{v[column]:g}: {n}" for v, n in zip(THRESHOLDS, own.sum(1), strict=True)
        )
        values = ", ".join(f"{THRESHOLDS[n][column]:g}" for n in sorted(set(chosen)))
        rows.append([name, sweep, values, own[chosen, range(len(chosen))].sum()])
    table(["Setting", "False alarms at each value", "Chosen", "False alarms, held out"], rows)
    return True


TABLES = {each.__name__: each for each in (cases, rules, others, episodes, altered, held_out)}


def main(names):
    if unknown := set(names) - set(TABLES):
        return f"there is no table {min(unknown)}; choose from {', '.join(TABLES)}"
    missed = [name for name in names or TABLES if not TABLES[name]()]
    return f"missed a target in: {', '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
