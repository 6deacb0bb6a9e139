"""Human responses, buried in real operations and run through the pipeline."""

from dataclasses import dataclass

import numpy as np

from daemon.messages import Alarm, Evoked
from daemon.pipeline.offline import analyse
from daemon.pipeline.stages.evoked import EvokedStage
from tests.support import clicks
from tests.support.signals import ArrayStream

RATE_HZ = 5000
EVENT_S = 300
PROGRAMMES = {
    "`anaesthesia`": "anaesthesia",
    "`sleep`": "sleep",
    "`brainstem`": "brainstem",
    "100 ms": clicks.repeating(100.0),
}
CASES = ("01", "05", "07", "08", "09", "11", "14", "16", "21", "22", "23")


@dataclass(frozen=True)
class Outcome:
    messages: list  # of type `evoked`
    alarms: list  # (t, evidence) each time `hypoxia_suspected` gained evoked evidence

    def delay_s(self, evidence):
        """From the event to its alarm. An alarm before the event spoils the trial."""
        t = next((t for t, named in self.alarms if evidence in named), np.inf)
        return t - EVENT_S if t > EVENT_S else np.inf


def run(programme, seconds, seed, before, after=None, muscle_after=1, config=None):
    """The response is `before` until the event and `after` from then on."""
    rng = np.random.default_rng(seed)
    times = clicks.click_times(programme, seconds, start_s=rng.uniform(0, 37))
    changed = (times >= EVENT_S) & (after is not None)
    uv = clicks.evoke(before, times[~changed], seconds)
    if after is not None:
        uv += clicks.evoke(after, times[changed], seconds)
    noise = clicks.muscle(rng, seconds)
    noise[EVENT_S * RATE_HZ :] *= muscle_after
    uv += noise + clicks.mains(rng, seconds, hz=rng.choice([50, 60])) + _eeg(rng, seconds)
    stream = ArrayStream(uv, RATE_HZ, clicks.marks(times))
    return _outcome(analyse(stream, config or clicks.without_depth()))


def _eeg(rng, seconds):
    """From anywhere in any operation, whatever was happening then."""
    spare_s = {case: clicks.operation_s(case) - seconds for case in CASES}
    case = rng.choice([case for case in CASES if spare_s[case] > 0])
    return clicks.real_eeg(case, int(rng.integers(spare_s[case])), seconds)


def _outcome(steps):
    messages, alarms, standing = [], [], set()
    for message in (message for step in steps for message in step.messages):
        if isinstance(message, Evoked):
            messages.append(message)
        elif isinstance(message, Alarm):
            assert message.condition != "analysis_fault"
            if message.condition == "hypoxia_suspected":
                over = message.state == "cleared" or message.latched
                evidence = set() if over else set(message.evidence) & set(EvokedStage.evidence)
                if evidence - standing:
                    alarms.append((message.t, evidence - standing))
                standing = evidence
    return Outcome(messages, alarms)
