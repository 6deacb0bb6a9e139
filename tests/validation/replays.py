"""Real recordings through the real pipeline, each with networks that never trained on it."""

import gc
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache
from unittest import mock

import numpy as np

from daemon.messages import Alarm, Metrics, Suppression
from daemon.pipeline import bed
from daemon.pipeline.snapshot import Snapshot
from daemon.pipeline.stamper import Stamper
from dsp import network
from hal import Channel, StreamInfo
from tests.support.eeg import core_config, windows
from training.networks import held_out_path
from training.recordings import recordings

_NUMBERS = ("suppression_ratio", "depth_index", "depth_index_muscle")
_SIDES = ("Fp1", "Fp2")
_STOPPED_S = 3


@dataclass(frozen=True)
class Replay:
    name: str
    alarms: list  # every `Alarm` message, with `t` from the recording's start
    periods: list  # of suppression: (channel, start_s, end_s)
    numbers: dict  # each of _NUMBERS as (seconds, channels); NaN for null
    # As they stood at the end.
    holding: set  # the conditions of the alarms that are in force and not latched
    watching: dict
    notes: list  # those about the source's bandwidth

    def times(self, *conditions):
        """When an alarm for any of these was raised."""
        return [a.t for a in self.alarms if a.state == "raised" and a.condition in conditions]

    def last(self, number):
        """Its last value on the first channel; NaN if it has had none for 15 s."""
        values = self.numbers[number][-15:, 0]
        return values[np.isfinite(values)][-1] if np.isfinite(values).any() else np.nan


@cache
def _held_out_network(fold, name):
    path = held_out_path(name, fold)
    if not path.exists():
        raise SystemExit(f"{path} is missing; run `make train`")
    return network.read(path)


def _held_out(fold):
    """While it is entered, each network is the one that was fitted without this fold."""
    return mock.patch.object(network, "load", lambda _, name: _held_out_network(fold, name))


def _new_bed(recording, config, boot):
    count, rails = len(recording.uv), (*recording.rails_uv, recording.step_uv)
    names = _SIDES[:count] if count <= len(_SIDES) else [f"EEG{n + 1}" for n in range(count)]
    info = StreamInfo(recording.rate_hz, tuple(Channel(name, *rails) for name in names), "replay")
    stamper = Stamper("bed", boot, "replay", lambda _: datetime(2030, 1, 1, tzinfo=UTC))
    return bed.Bed(config, info, stamper)


def _interrupt(monitor, kind, recording, config):
    """Gives the bed that goes on. A restart hands over only what the last one had stored."""
    if kind == "new patient":
        monitor.new_patient()
        return monitor
    successor = _new_bed(recording, config, "second")
    successor.restore(
        Snapshot.model_validate_json(monitor.snapshot().model_dump_json()), _STOPPED_S
    )
    return successor


def _messages(recording, config, interruption):
    """Then the bed's last status and alarms."""
    monitor = _new_bed(recording, config, "first")
    second, kind = interruption or (-_STOPPED_S, None)
    for window in windows(recording.uv, recording.rate_hz):
        if window.second == second:
            monitor = _interrupt(monitor, kind, recording, config)
        if kind == "restart" and 0 <= window.second - second < _STOPPED_S:
            window = replace(window, uv=np.full_like(window.uv, np.nan))
        yield from monitor.process(window).messages
    yield from (*monitor.finish(), monitor.status(), monitor.alarm_list())


def _nothing(*_):
    return None


def replay(recording, config=None, hold_out=True, interruption=None):
    """Tests, which have no held-out networks, use the ones that ship."""
    config = config or core_config(spectrum={"enabled": False})
    alarms, periods, rows, last = [], [], [], []
    no_trace = mock.patch.object(bed, "trace", _nothing)  # it costs time, and is not scored
    with _held_out(recording.fold) if hold_out else nullcontext(), no_trace:
        for message in _messages(recording, config, interruption):
            last = [*last[-1:], message]
            if isinstance(message, Alarm):
                assert message.condition != "analysis_fault", message.text
                alarms.append(message)
            elif isinstance(message, Suppression):
                periods.append((message.channel, message.start, message.end))
            elif isinstance(message, Metrics):
                each = message.channels.values()
                rows.append([[getattr(own, name) for own in each] for name in _NUMBERS])
    numbers = dict(zip(_NUMBERS, np.array(rows, float).swapaxes(0, 1), strict=True))
    status, in_force = last
    holding = {alarm.condition for alarm in in_force.alarms if not alarm.latched}
    notes = [note for note in status.notes if "27 Hz" in note]
    return Replay(recording.name, alarms, periods, numbers, holding, status.watching, notes)


def play(scene, hold_out=True):
    return replay(scene.recording, hold_out=hold_out, interruption=scene.interruption)


def in_parallel(function, items):
    gc.freeze()  # or each worker's collections would walk all of SciPy
    with ProcessPoolExecutor() as pool:
        return list(pool.map(function, items))


@cache
def replayed(kind):
    """One `Replay` for each recording of a folder."""
    return in_parallel(replay, recordings(kind))
