"""Evoked responses and their hypoxia evidence, on human waveforms buried in real EEG.

Run as `python -m tests.validation.evoked`, or name some of: exact events steady absent.
"""

import sys
from functools import partial
from itertools import product

import numpy as np

from dsp.evoked import programmes
from dsp.evoked.settings import EvokedSettings
from tests.support import clicks
from tests.validation.evoked_trials import EVENT_S, PROGRAMMES, run
from tests.validation.replays import in_parallel

PEOPLE = tuple(clicks.WAVE_V_MS)
REPEATS = 3
STEADY_S, ABSENT_S = 2100, 1200
LOOPS = {  # with the published ratio of longest to shortest interval
    "5 Hz": ("anaesthesia", programmes.LOOP_5, 1),
    "20 Hz": ("anaesthesia", programmes.LOOP_20, 1.415),
    "30 Hz": ("anaesthesia", programmes.LOOP_30, 1.429),
    "40 Hz": ("anaesthesia", programmes.LOOP_40, 1.370),
    "30 Hz, sleep": ("sleep", programmes.LOOP_SLEEP, 1.559),
}


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*names):
    print()
    row(*names)
    print("|---" * len(names) + "|")


def noiseless(programme, loop, response, mains_hz=None, seconds=40):
    """The correlation with the true waveform, and the phasor's error as a share of the truth."""
    times = clicks.click_times(programme, seconds)
    uv = clicks.evoke(response, times, seconds)
    if mains_hz:
        uv += clicks.mains(np.random.default_rng(0), seconds, hz=mains_hz)
    results = clicks.analysed(uv, clicks.marks(times), mains_hz=mains_hz)
    found = clicks.totalled(results).responses()[loop.name]
    truth = clicks.in_band(response, loop, 1 if loop.steady else loop.lowest_hz)
    phasor = found.phasor.uv * np.exp(1j * np.radians(found.phasor.deg))
    error = abs(phasor / clicks.true_phasor(response, loop) - 1)
    return np.corrcoef((found.wide or found.waveform).uv, truth)[0, 1], error


def exact():
    heading("Loop", "Interval ratio", "Lowest r", "Worst phasor error", "Lowest r under hum")
    responses = [clicks.human(person) for person in PEOPLE]
    for name, (programme, loop, published) in LOOPS.items():
        r, error = np.transpose([noiseless(programme, loop, each) for each in responses])
        hummed = min(noiseless(programme, loop, each, 50, 120)[0] for each in responses)
        ratio = loop.intervals_ms.max() / loop.intervals_ms.min()
        row(name, f"{ratio:.3f}", f"{r.min():.4f}", f"{error.max():.1%}", f"{hummed:.3f}")
        yield r.min() > 0.99 and error.max() < 0.02 and abs(ratio - published) < 0.001


def _share(times_s, limit_s):
    return f"{np.sum(np.less_equal(times_s, limit_s))}/{len(times_s)} ({np.median(times_s):.0f} s)"


def _events_of(plan):
    """Wave V's errors, then the seconds to its first estimate and to each event's alarm."""
    programme, person, seed = plan
    response = clicks.human(person)
    late = run(programme, EVENT_S + 120, (1, *seed), response, clicks.delayed(response, 1.4))
    large = run(programme, EVENT_S + 90, (2, *seed), response, 3 * response)
    errors, firsts = [], []
    for messages in (late.messages, large.messages):
        settled = [m.wave_v_ms or np.inf for m in messages if 120 <= m.t <= EVENT_S]
        errors += [abs(ms - clicks.WAVE_V_MS[person]) for ms in settled]
        firsts.append(next((m.t for m in messages if m.wave_v_ms), np.inf))
    return errors, firsts, [late.delay_s("wave_v")], [large.delay_s("evoked_surge")]


def events():
    plans = {
        (name, person, n): (programme, person, (a, b, n))
        for (a, (name, programme)), (b, person), n in product(
            enumerate(PROGRAMMES.items()), enumerate(PEOPLE), range(REPEATS)
        )
    }
    trials = dict(zip(plans, in_parallel(_events_of, plans.values()), strict=True))
    columns = (
        "Wave V within 0.3 ms",
        "First within 60 s",
        "Delay within 90 s",
        "Surge within 60 s",
    )
    heading("Trials", *columns)
    for group in (*PROGRAMMES, *PEOPLE, "All"):
        chosen = [found for key, found in trials.items() if group in (*key, "All")]
        errors, firsts, delays, surges = map(np.concatenate, zip(*chosen, strict=True))
        near = np.mean(errors <= 0.3 + 1e-9)
        row(group, f"{near:.0%}", _share(firsts, 60), _share(delays, 90), _share(surges, 60))
        if group in PROGRAMMES:
            yield min(near, np.mean(delays <= 90), np.mean(surges <= 60)) >= 0.9
        # The others give under half as many clicks: too few, in a minute, for a faint response.
        if group == "`anaesthesia`":
            yield np.mean(firsts <= 60) >= 0.9


def _steady_trials(programme, a, b):
    """A calm one, then one with tripled muscle under each surge rule."""
    response = clicks.human(PEOPLE[b])
    published = clicks.without_depth(evoked=EvokedSettings(surge_rule="published"))
    noisy = [
        run(programme, EVENT_S + 150, (4, a, b), response, muscle_after=3, config=config)
        for config in (None, published)
    ]
    return run(programme, STEADY_S, (3, a, b), response), noisy


def steady():
    heading(
        "Programme",
        "Hours watched",
        "False alarms",
        "Wave V within 0.3 ms",
        "Alarms on tripled muscle",
        "With the published rule",
    )
    hours = false = 0
    for a, (name, programme) in enumerate(PROGRAMMES.items()):
        counts, near = np.zeros(4), []
        trials = in_parallel(partial(_steady_trials, programme, a), range(len(PEOPLE)))
        for person, (calm, noisy) in zip(PEOPLE, trials, strict=True):
            watched_h = sum(m.baseline_v_ms is not None for m in calm.messages) / 360
            counts += watched_h, len(calm.alarms), *(bool(each.alarms) for each in noisy)
            latencies = [m.wave_v_ms or np.inf for m in calm.messages if m.t >= 120]
            near += [abs(ms - clicks.WAVE_V_MS[person]) <= 0.3 + 1e-9 for ms in latencies]
        muscle = (f"{count:.0f}/{len(PEOPLE)}" for count in counts[2:])
        row(name, f"{counts[0]:.1f}", f"{counts[1]:.0f}", f"{np.mean(near):.0%}", *muscle)
        hours, false = hours + counts[0], false + counts[1]
        yield counts[2] == 0
    yield hours >= 10 and false <= hours / 10


def absent():
    heading("Programme", "Messages", "Called present", "Alarms")
    for a, (name, programme) in enumerate(PROGRAMMES.items()):
        outcomes = in_parallel(
            partial(run, programme, ABSENT_S, before=np.zeros(500)),
            [(5, a, n) for n in range(REPEATS)],
        )
        present = [m.response_present for outcome in outcomes for m in outcome.messages]
        alarms = sum(len(outcome.alarms) for outcome in outcomes)
        row(name, len(present), f"{np.mean(present):.1%}", alarms)
        yield np.mean(present) <= 0.05 and not alarms


def main(names):
    parts = {part.__name__: part for part in (exact, events, steady, absent)}
    missed = [name for name in names or parts if not all(list(parts[name]()))]
    if missed:
        print(f"\nMissed a target in: {', '.join(missed)}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
