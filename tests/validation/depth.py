"""The published measures of depth, against BIS and on sleep."""

from functools import partial
from types import SimpleNamespace

import numpy as np
from scipy import ndimage

from daemon.pipeline.stages.light_anaesthesia import sign
from dsp.depth.lightness import LightAnaesthesiaSettings, Persistence
from tests.support import rhythms
from tests.support.recordings import recording
from tests.support.signals import replay, select
from tests.validation import depth_cases as cases
from tests.validation.depth_cases import DEEP_BIS, LIGHT_BIS, percent, titled_table
from tests.validation.replays import in_parallel
from training.depth_tracks import OPERATIONS
from training.recordings import recordings

INDICES = (
    *("alpha_index", "delta_index", "alpha_grade", "delta_grade"),
    *("alpha_power_uv2", "delta_power_uv2", "pom_rad", "som", "delta_alpha_correlation"),
    *("median_hz", "sef90_hz", "sef95_hz", "spectral_entropy"),
    *("delta_ratio", "alpha_ratio", "beta_ratio", "gamma_ratio"),
    *("hjorth_activity_uv2", "hjorth_mobility_hz", "hjorth_complexity"),
    *("zero_crossings_per_s", "turns_per_s", "skewness", "kurtosis", "fast_ratio"),
)
FIELDS = (*INDICES, "suppression_ratio", "pom_reliable")
PUBLISHED_CUTS = {"alpha_index": (1, 0.23, "65 %"), "delta_index": (-1, 0.39, "72 %")}
BIS_LAG_S = 60
SLEEP = {
    "Awake, eyes open": ("awake-eyes-open.edf", None, 7.2),
    "N2": ("sleep-n2-200hz.txt", 200, 3.8),
    "N3": ("sleep-n3-100hz.txt", 100, 2.2),
}


def against_bis(operations):
    rows = []
    for field in INDICES:
        cuts = cases.held_out_cuts(operations, field)
        rates = cases.sensitivity_and_specificity(operations, field, cuts)
        direction, threshold = cases.best_cut(operations, field)
        pk = cases.prediction_probability(*cases.pooled(operations, field))
        cut = f"{'above' if direction > 0 else 'below'} {threshold:.3g}"
        rows.append([f"`{field}`", f"{pk:.2f}", cut, *map(percent, rates)])
    titled_table("Against BIS", ["Index", "Pk", "Light when", "Sensitivity", "Specificity"], rows)


def at_published_thresholds(operations):
    rows = []
    for field, (direction, threshold, right) in PUBLISHED_CUTS.items():
        cuts = [(direction, threshold)] * len(operations)
        rates = cases.sensitivity_and_specificity(operations, field, cuts)
        cut = f"{'above' if direction > 0 else 'below'} {threshold}"
        rows.append([f"`{field}`", cut, *map(percent, (*rates, np.mean(rates))), right])
    headings = ["Index", "Light when", "Sensitivity", "Specificity", "Their mean", "Published"]
    titled_table("At the published thresholds", headings, rows)


def advised(operation, settings):
    """Whether the advisory is in force, second by second."""
    persistence, state, states = Persistence(settings.onset_s, settings.clear_s), False, []
    for second, valid in enumerate(operation.valid):
        known = {n: v[second] for n, v in operation.numbers.items() if np.isfinite(v[second])}
        spectrum = SimpleNamespace(**known) if "median_hz" in known else None
        light = sign(known.get("suppression_ratio"), known.get("fast_ratio"), spectrum, settings)
        verdict = persistence.update(light if valid else None)
        states.append(state := state if verdict is None else verdict)
    return np.array(states)


def light_spells(bis):
    """Runs of high BIS that last 30 s, joined across dips of under a minute."""
    light = ndimage.binary_closing(np.pad(bis >= LIGHT_BIS, 60), np.ones(60))[60:-60]
    runs = np.flatnonzero(np.diff(light, prepend=0, append=0)).reshape(-1, 2)
    return [(start, stop) for start, stop in runs if stop - start >= 30]


def advisory_row(name, operations, settings):
    states = [advised(*pair) for pair in zip(operations, settings, strict=True)]
    hits, false = [], 0
    for each, state in zip(operations, states, strict=True):
        hits += [state[start:stop].any() for start, stop in light_spells(each.bis)]
        for raised in np.flatnonzero(np.diff(state.astype(int), prepend=0) > 0):
            false += not (each.bis[raised : raised + BIS_LAG_S] > DEEP_BIS).any()
    state, bis = np.concatenate(states), np.concatenate([each.bis for each in operations])
    deep = bis <= DEEP_BIS
    return [
        name,
        f"{sum(hits)} of {len(hits)}",
        f"{false} ({false * 3600 / deep.sum():.2f} an hour)",
        percent(state[bis >= LIGHT_BIS].mean()),
        percent(state[deep].mean(), 1),
    ]


def advisory(operations):
    held_out = [cut for _, cut in cases.held_out_cuts(operations, "fast_ratio")]
    count = len(operations)
    rules = {
        f"`fast_ratio`, held-out thresholds ({min(held_out):.3f} to {max(held_out):.3f})": [
            LightAnaesthesiaSettings(fast_ratio=cut) for cut in held_out
        ],
        "`fast_ratio`, default threshold (not held out)": [LightAnaesthesiaSettings()] * count,
        "`published`": [LightAnaesthesiaSettings(rule="published")] * count,
    }
    rows = [advisory_row(name, operations, settings) for name, settings in rules.items()]
    headings = ["Rule", "Light spells hit", "False alarms", "On at BIS ≥ 80", "On at BIS ≤ 60"]
    titled_table("The advisory", headings, rows)


def coupling(operations):
    rng, errors, chance = np.random.default_rng(0), [], []
    for rate_hz in (100, 256, 1000):
        for phase in np.linspace(-np.pi, np.pi, 24, endpoint=False):
            last = select(replay(rhythms.coupled(rng, phase, 35, rate_hz), rate_hz), "metrics")[-1]
            errors.append(rhythms.phase_error(last["channels"]["EEG1"]["pom_rad"], phase))
    for metrics in select(replay(rhythms.uncoupled(rng, 7200), 128), "metrics")[40::15]:
        chance.append(metrics["channels"]["EEG1"]["pom_reliable"])
    reliable = np.concatenate([each.numbers["pom_reliable"] for each in operations])
    rows = [
        [f"Worst phase error of {len(errors)} synthetic signals", f"{max(errors):.2f} rad"],
        ["Uncoupled noise called reliable", f"{sum(map(bool, chance))} of {len(chance)} epochs"],
        ["Real seconds with a phase", percent(np.isfinite(reliable).mean())],
        ["Of those, reliable", percent(np.nanmean(reliable))],
    ]
    titled_table("Coupling", ["Measure", "Result"], rows)
    return max(errors) < 0.2 and np.mean(list(map(bool, chance))) < 0.02


def sleep_medians_hz():
    """For each recording, the median frequency of every second that has one."""
    found = []
    for name, rate_hz, _ in SLEEP.values():
        path = recording(f"awake-and-sleep/{name}")
        hz = cases.measure(path, ["median_hz"], rate_hz=rate_hz)[1]["median_hz"]
        found.append(hz[np.isfinite(hz)])
    return found


def sleep_order():
    found = sleep_medians_hz()
    rows = [
        [state, f"{np.median(hz):.2f}", f"{hz[-1]:.2f}", SLEEP[state][2]]
        for state, hz in zip(SLEEP, found, strict=True)
    ]
    titled_table("Sleep", ["Recording", "Median `median_hz`", "Its last value", "Published"], rows)
    awake, n2, n3 = map(np.median, found)
    return awake > n2 > n3


def published():
    operations = in_parallel(partial(cases.operation, fields=FIELDS), recordings(OPERATIONS))
    at_published_thresholds(operations)
    against_bis(operations)
    advisory(operations)
    return coupling(operations)
