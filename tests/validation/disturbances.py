"""The everyday disturbances. Each takes a `Scene` and a random generator, and gives a `Scene`."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import ndimage, signal

from tests.support import eeg
from training.recordings import FOLDER, resampled

ARTEFACTS, _ARTEFACT_RATE_HZ = FOLDER.parent / "disturbances" / "artefacts", 100
_LEARNING_S = 70  # a new patient's first baseline needs a minute


def _times(scene):
    return np.arange(scene.recording.uv.shape[1]) / scene.recording.rate_hz


def _with(scene, **changes):
    return replace(scene, recording=replace(scene.recording, **changes))


def _plus(scene, uv):
    """The sum has no rails or counts that the box could know."""
    return _with(scene, uv=scene.recording.uv + uv, rails_uv=(-np.inf, np.inf), step_uv=0)


def _from_body(scene, uv):
    t, on_scalp = _times(scene), 1
    for start_s, end_s in scene.off_scalp_s:
        on_scalp = on_scalp * ((t < start_s) | (t >= end_s))
    return _plus(scene, uv * on_scalp)


def _muscle(scene, random, rms_uv):
    """White from 20 Hz up. Like a real forehead's, it reaches into the alpha band."""
    sos = signal.butter(2, 20, "highpass", fs=scene.recording.rate_hz, output="sos")
    uv = signal.sosfilt(sos, random.standard_normal(scene.recording.uv.shape))
    return rms_uv * uv / uv.std()


def _now_and_then(scene, random, lengths_s, pauses_s):
    """True for each sample in one of a series of stretches, with seeded lengths and pauses."""
    rate_hz, during = scene.recording.rate_hz, np.zeros(scene.recording.uv.shape[1], bool)
    start_s = random.uniform(0, pauses_s[1])
    while start_s < scene.seconds:
        first, length_s = round(start_s * rate_hz), random.uniform(*lengths_s)
        during[first : first + max(round(length_s * rate_hz), 1)] = True
        start_s += length_s + random.uniform(*pauses_s)
    return during


@cache
def _clips():
    paths = sorted(ARTEFACTS.glob("*.txt"))
    if not paths:
        raise SystemExit(f"no artefacts in {ARTEFACTS}")
    return [np.loadtxt(path) for path in paths]


def real_artefacts(scene, random):
    """One of the clips from operating rooms every 10 to 40 s."""
    rate_hz, uv = round(scene.recording.rate_hz), np.zeros(scene.recording.uv.shape[1])
    first = round(random.uniform(0, 40) * rate_hz)
    while first < len(uv):
        clip = _clips()[random.integers(len(_clips()))]
        clip = clip - np.linspace(clip[0], clip[-1], len(clip))  # so that it joins without a step
        clip = signal.resample_poly(clip, rate_hz, _ARTEFACT_RATE_HZ)[: len(uv) - first]
        uv[first : first + len(clip)] = clip
        first += len(clip) + round(random.uniform(10, 40) * rate_hz)
    return _from_body(scene, uv)


def steady_muscle(scene, random):
    return _from_body(scene, _muscle(scene, random, random.uniform(1, 5)))


def muscle_bursts(scene, random):
    """3 to 12 µV for 0.5 to 4 s, every 3 to 15 s."""
    during = _now_and_then(scene, random, (0.5, 4), (3, 15))
    envelope = ndimage.uniform_filter1d(1.0 * during, round(0.2 * scene.recording.rate_hz))
    return _from_body(scene, envelope * _muscle(scene, random, random.uniform(3, 12)))


def gasping(scene, random):
    """4 µV of muscle for the event's first minute."""
    since_s = _times(scene) - (scene.onset_s or random.uniform(0, scene.seconds - 90))
    return _from_body(scene, _muscle(scene, random, 4) * ((since_s >= 0) & (since_s < 60)))


def heartbeat(scene, random):
    peak_uv, per_min = random.uniform((5, 45), (25, 130))
    beats = eeg.heartbeat(scene.seconds + 1, scene.recording.rate_hz, peak_uv, per_min)
    return _from_body(scene, beats[: scene.recording.uv.shape[1]])


def white_noise(scene, random):
    return _plus(scene, random.normal(0, random.uniform(0.5, 1.5), scene.recording.uv.shape))


def mains_and_offset(scene, random):
    hz = random.choice([50, 60]) + random.uniform(-0.2, 0.2)
    return _plus(scene, 60_000 + 200 * np.sin(2 * np.pi * hz * _times(scene)))


def gain(scene, random):
    factor, recording = 1.25 ** random.uniform(-1, 1), scene.recording
    rails_uv = tuple(factor * rail_uv for rail_uv in recording.rails_uv)
    return _with(scene, uv=factor * recording.uv, rails_uv=rails_uv)


def low_pass(scene, random):
    order, uv = int(random.choice([4, 8])), scene.recording.uv
    sos = signal.butter(order, 27, fs=scene.recording.rate_hz, output="sos")
    return _plus(scene, signal.sosfiltfilt(sos, uv) - uv)


def _at_one_of(*rates_hz):
    def other_rate(scene, random):
        return replace(scene, recording=resampled(scene.recording, int(random.choice(rates_hz))))

    return other_rate


def _without(scene, lost):
    return _with(scene, uv=np.where(lost, np.nan, scene.recording.uv))


def lost_samples(scene, random):
    """One at a time, every 1 to 5 s."""
    pause_s = random.uniform(1, 5)
    return _without(scene, _now_and_then(scene, random, (0, 0), (pause_s, pause_s)))


def lost_packets(scene, random):
    """0.02 to 0.5 s at a time, every 1 to 8 s."""
    return _without(scene, _now_and_then(scene, random, (0.02, 0.5), (1, 8)))


def restart(scene, random):
    second = int(random.uniform(max(scene.onset_s - 30, 10), scene.seconds - 45))
    return replace(scene, interruption=(second, "restart"))


def new_patient(scene, random):
    """It tells the box to forget, so it comes early enough for a new baseline if one is needed."""
    latest_s = scene.onset_s - _LEARNING_S if scene.needs_baseline else scene.seconds - 45
    return replace(scene, interruption=(int(random.uniform(10, latest_s)), "new patient"))


# In the order in which they reach the signal: the body, the amplifier, the link and the box.
DISTURBANCES = {
    "Real artefacts": real_artefacts,
    "Steady muscle": steady_muscle,
    "Muscle in bursts": muscle_bursts,
    "A minute of gasping": gasping,
    "Heartbeat": heartbeat,
    "White noise": white_noise,
    "Mains and offset": mains_and_offset,
    "Gain of 0.8 to 1.25": gain,
    "27 Hz low-pass": low_pass,
    "63 or 89 Hz": _at_one_of(63, 89),
    "100 to 500 Hz": _at_one_of(100, 128, 178, 256, 500),
    "Lost samples": lost_samples,
    "Lost packets": lost_packets,
    "Restart": restart,
    "New patient": new_patient,
}


def disturbed(scene, names, seed):
    for number, (name, disturb) in enumerate(DISTURBANCES.items()):
        if name in names:
            scene = disturb(scene, np.random.default_rng([seed, number]))
    return scene
