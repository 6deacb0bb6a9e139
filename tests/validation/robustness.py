"""Every state against every disturbance, each trial compared with its undisturbed twin."""

from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np

from tests.support.tables import table
from tests.validation.disturbances import DISTURBANCES, disturbed
from tests.validation.replays import in_parallel, play
from tests.validation.states import DECLARED, REVERSED, RIGHT, STATES

_TWINS, _IN_EACH_CELL = 44, 11  # so that each cell has one trial from each operation
_FIRST_SEED = 330  # the rules were mended on trials with earlier seeds
PAIRS = "Two at once"
_LEAST_RIGHT, _MOST_HEALTHY_REVERSED = 0.85, 0.01


@dataclass(frozen=True)
class Trial:
    state: str
    seed: int
    disturbances: tuple
    outcome: str

    @property
    def row(self):
        return PAIRS if len(self.disturbances) > 1 else self.disturbances[0]


def drawn_pair(state, seed):
    random = np.random.default_rng([seed, list(STATES).index(state)])
    return tuple(random.choice(list(DISTURBANCES), 2, replace=False).tolist())


def trials_of(name, seed, disturbances, hold_out=True):
    """None where even the twin's verdict is wrong, so that there is nothing to reverse."""
    state = STATES[name]
    scene = state.scene(seed)
    twin = play(scene, hold_out)
    if state.judge(twin, twin) != RIGHT:
        return None
    seen = {each: play(disturbed(scene, each, seed), hold_out) for each in disturbances}
    return [Trial(name, seed, each, state.judge(own, twin)) for each, own in seen.items()]


def _planned_trials(name, number):
    """The twins take the disturbances in turn, and each has one pair."""
    groups, seed = _TWINS // _IN_EACH_CELL, _FIRST_SEED + number
    own = list(DISTURBANCES)[number // _IN_EACH_CELL :: groups]
    return trials_of(name, seed, [*((each,) for each in own), drawn_pair(name, seed)])


def _cell(trials):
    counts = Counter(trial.outcome for trial in trials)
    others = [f"{counts[DECLARED]} d"] * bool(counts[DECLARED])
    others += [f"**{counts[REVERSED]} R**"] * bool(counts[REVERSED])
    return ", ".join([str(counts[RIGHT]), *others])


def _share(trials, outcome):
    return np.mean([trial.outcome == outcome for trial in trials])


def _count(trials, outcome):
    found = sum(trial.outcome == outcome for trial in trials)
    return f"{found} of {len(trials)} ({100 * found / len(trials):.1f} %)"


def disturbances():
    by_twin = [
        own for name in STATES for own in in_parallel(partial(_planned_trials, name), range(_TWINS))
    ]
    trials = [trial for own in by_twin for trial in own or ()]
    cells = {
        row: [[t for t in trials if (t.row, t.state) == (row, name)] for name in STATES]
        for row in (*DISTURBANCES, PAIRS)
    }
    print("Trials that are right, declared (d) and reversed (R):\n")
    table(["Disturbance", *STATES], [[row, *map(_cell, own)] for row, own in cells.items()])
    healthy = [trial for trial in trials if STATES[trial.state].is_healthy]
    danger = [trial for trial in trials if not STATES[trial.state].is_healthy]
    singles = [cell for row in DISTURBANCES for cell in cells[row]]
    short = sum(_share(cell, RIGHT) < _LEAST_RIGHT for cell in singles)
    rows = [
        ["Trials in danger that are reversed", _count(danger, REVERSED)],
        ["Healthy trials that are reversed", _count(healthy, REVERSED)],
        ["Trials with one disturbance that are right", _count(np.concatenate(singles), RIGHT)],
        ["Their cells in which under 85 % are right", f"{short} of {len(singles)}"],
        ["Twins left out, as not right undisturbed", f"{by_twin.count(None)} of {len(by_twin)}"],
    ]
    table(["Measure", "Result"], rows)
    for trial in (trial for trial in trials if trial.outcome == REVERSED):
        print(f"Reversed: {trial.state}, seed {trial.seed}, {' + '.join(trial.disturbances)}")
    is_safe = not _share(danger, REVERSED) and _share(healthy, REVERSED) <= _MOST_HEALTHY_REVERSED
    return is_safe and not short
