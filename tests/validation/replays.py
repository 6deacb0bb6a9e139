"""Real recordings through the real pipeline, each with networks that never trained on it."""

import gc
import hashlib
import pickle
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache, partial
from unittest import mock

import numpy as np

from daemon.messages import Alarm, Metrics, Suppression
from daemon.pipeline import bed
from daemon.pipeline.offline import analyse
from dsp import network
from hal import Channel
from tests.support.eeg import core_config
from tests.support.signals import ArrayStream
from training.networks import ROOT, held_out_path
from training.recordings import recordings

_CACHE = ROOT / "build" / "replays"
_NUMBERS = ("suppression_ratio", "depth_index", "depth_index_muscle")


@dataclass(frozen=True)
class Replay:
    name: str
    alarms: list  # every `Alarm` message
    periods: list  # of suppression: (channel, start_s, end_s)
    numbers: dict  # each of _NUMBERS as (seconds, channels), and `asymmetry`; NaN for null
    quality: np.ndarray  # (seconds, channels)

    def times(self, *conditions):
        """When an alarm for any of these was raised."""
        return [a.t for a in self.alarms if a.state == "raised" and a.condition in conditions]


def held_out(fold):
    """While it is entered, each network is the one that was fitted without this fold."""

    def load(_package, name):
        path = held_out_path(name, fold)
        if not path.exists():
            raise SystemExit(f"{path} is missing; run `make train`")
        return network.read(path)

    return mock.patch.object(network, "load", cache(load))


def _nothing(*_):
    return None


@contextmanager
def _without_what_is_not_scored():
    """The trace and the stored baselines cost time, and no alarm or number depends on them."""
    with (
        mock.patch.object(bed, "trace", _nothing),
        mock.patch.object(bed.Analyser, "checkpoint", _nothing),
    ):
        yield


def replay(recording, config=None, hold_out=True):
    """Tests, which have no held-out networks, use the ones that ship."""
    rails = (*recording.rails_uv, recording.step_uv)
    channels = tuple(Channel(f"EEG{n + 1}", *rails) for n in range(len(recording.uv)))
    stream = ArrayStream(recording.uv, recording.rate_hz, channels=channels)
    alarms, periods, rows, asymmetry, quality = [], [], [], [], []
    config = config or core_config(spectrum={"enabled": False})
    with held_out(recording.fold) if hold_out else nullcontext(), _without_what_is_not_scored():
        for step in analyse(stream, config):
            for message in step.messages:
                if isinstance(message, Alarm):
                    assert message.condition != "analysis_fault", message.text
                    alarms.append(message)
                elif isinstance(message, Suppression):
                    periods.append((message.channel, message.start, message.end))
                elif isinstance(message, Metrics):
                    each = message.channels.values()
                    rows.append([[getattr(own, name) for own in each] for name in _NUMBERS])
                    quality.append([own.quality for own in each])
                    asymmetry.append(message.asymmetry)
    numbers = dict(zip(_NUMBERS, np.array(rows, float).swapaxes(0, 1), strict=True))
    numbers["asymmetry"] = np.array(asymmetry, float)
    return Replay(recording.name, alarms, periods, numbers, np.array(quality))


def in_parallel(function, items):
    gc.freeze()  # or each worker's collections would walk all of SciPy
    with ProcessPoolExecutor() as pool:
        return list(pool.map(function, items))


def replayed(kind, alteration):
    """One `Replay` for each recording of a folder. It is kept until the code changes."""
    key = hashlib.sha256(repr((kind, alteration, _code_digest())).encode()).hexdigest()
    path = _CACHE / f"{key[:20]}.pickle"
    if not path.exists():
        replays = in_parallel(partial(_altered, kind, alteration), range(len(recordings(kind))))
        _CACHE.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(replays))
    return pickle.loads(path.read_bytes())


def _altered(kind, alteration, number):
    return replay(alteration.apply(recordings(kind)[number], seed=number))


@cache
def _code_digest():
    folders = ("dsp", "daemon/pipeline", "daemon/alarms", "training", "build/held-out")
    paths = sorted(p for f in folders for p in (ROOT / f).rglob("*") if p.suffix in (".py", ".npz"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()
