"""A whole bed without threads or a network: signals, commands, restarts and a failing disk."""

import errno
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import count
from unittest.mock import Mock, patch

import numpy as np
from structlog.testing import capture_logs

from daemon.live.commands import Commands
from daemon.live.continuity import Continuity
from daemon.messages import Alarm, Command, Metrics, Oximetry
from daemon.pipeline.bed import Bed
from daemon.pipeline.stamper import Stamper
from daemon.state import state_file, state_store
from daemon.state.downtime import Moment
from dsp.window import Window
from hal import Channel, StreamInfo
from tests.support import eeg
from tests.support.ischaemia import SLOWING, faded

RATE_HZ, LOOP_S = 128, 600
_EPOCH = datetime(2030, 1, 1, tzinfo=UTC)


@cache
def signal(kind):
    """Two channels, ten minutes long, whose end joins their start."""
    rows = []
    for seed in (0, 1):
        well, flat = eeg.anaesthesia(LOOP_S, RATE_HZ, seed), eeg.scalp(LOOP_S, RATE_HZ, seed)
        bursts = eeg.gate(LOOP_S, RATE_HZ, [(start, start + 4) for start in range(0, LOOP_S, 10)])
        kinds = {
            "well": well + flat,
            "one lead off": (well + flat) * (1 - seed),
            "ischaemic": faded(well, RATE_HZ, SLOWING, onset_s=-10) + flat,
            "bursts": well * bursts + flat,
            "flat": flat,
            "leads off": 0 * flat,
            "interference": eeg.noise(LOOP_S, RATE_HZ, 800, seed=seed),
            "gap": np.nan * flat,
            "test current": well + flat,
        }
        rows.append(kinds[kind])
    return np.array(rows)


class BedRig:
    """One second of signal is one second on every clock."""

    def __init__(self, folder, config=None):
        self.config = config or eeg.core_config()
        self.names, self.mode = ("EEG1", "EEG2"), "live"
        self.events, self.metrics = [], None
        self.disk_fails = False
        self.now_s, self.clock_error_s, self.synchronised = 0, 0, True
        self._kernel_started_s = -30
        with patch.dict("os.environ", RUNTIME_DIRECTORY=str(folder / "memory")):
            self.files = state_store.StateFiles(folder / "disk")
        self.journalled, self._unjournalled = {}, []
        self._boots, self._unsaved = count(1), None
        self.start()

    def start(self):
        boot, self._second = f"boot{next(self._boots)}", 0
        info = StreamInfo(RATE_HZ, tuple(map(Channel, self.names)), self.mode)
        stamper = Stamper("bed", boot, self.mode, lambda _: self._moment().time)
        self.bed = Bed(self.config, info, stamper)
        self._commands = Commands(self.bed, Mock(), None)
        self._continuity = Continuity(self.config, self.bed, stamper, self._save, self._moment)
        with capture_logs(), patch.object(self.files, "_is_writable", lambda: not self.disk_fails):
            self.found = self.files.load()
        notices = self._continuity.take_over(self.found, list(self.journalled.values()))
        self._send(self.bed.announce(notices))

    def kill(self, stopped_s=3, power_cut=False):
        self._flush()
        self._unjournalled = []
        self.now_s += stopped_s
        if power_cut:
            self._kernel_started_s = self.now_s - 2
            self.files.fallback.unlink(missing_ok=True)

    def restart(self, stopped_s=3):
        self.kill(stopped_s)
        self.start()

    def set_disk(self, *, fails):
        self._flush()
        self.disk_fails = fails
        self._continuity.save()
        self._send([])

    def reload(self, table, **changes):
        self.config = replace(
            self.config, **{table: replace(getattr(self.config, table), **changes)}
        )
        self.bed.configure(self.config)
        self._send(self.bed.announce())

    def command(self, action, **fields):
        command = Command(id="1", time=_EPOCH, action=action, **fields)
        text = self._commands.obey(command, self.config, self._second)
        self._send(self.bed.announce())
        self._continuity.save()
        return text

    def play(self, kind, seconds, **reading):
        """`reading` is what an oximeter sends in each second."""
        for _ in range(seconds):
            start = self.now_s % LOOP_S * RATE_HZ
            uv, testing = signal(kind)[:, start : start + RATE_HZ], kind == "test current"
            index, flags = self._second * RATE_HZ, np.full(RATE_HZ, testing)
            window = Window(self._second, index, uv.copy(), np.zeros(0, int), flags)
            self._second, self.now_s = self._second + 1, self.now_s + 1
            messages = self.bed.process(window, [Oximetry(**reading)] if reading else []).messages
            self.metrics = next((m for m in messages if isinstance(m, Metrics)), None)
            self._send(messages)
            if findings := self._continuity.attend():
                self._send(self.bed.announce(findings))

    @property
    def holding(self):
        """The alarms in force and not latched, by condition."""
        return {a.condition: a for a in self.bed.alarms.in_force() if not a.latched}

    def _moment(self):
        return Moment(
            time=_EPOCH + timedelta(seconds=self.now_s + self.clock_error_s),
            synchronised=self.synchronised,
            kernel_boot=str(self._kernel_started_s),
            uptime_s=self.now_s - self._kernel_started_s,
        )

    def _save(self, saved):
        self._unsaved = saved

    def _flush(self):
        """Only the last state before a change of the disk matters, so only that is written."""
        real = state_store.write_whole

        def write(path, *content):
            if self.disk_fails and path == self.files.path:
                raise OSError(errno.EROFS, "Read-only file system")
            real(path, *content)

        with patch.object(state_store, "write_whole", write), suppress(OSError):
            self.files.write(state_file.encode(self._unsaved))

    def _send(self, messages):
        self._continuity.note(messages)
        events = [message for message in messages if isinstance(message, Alarm)]
        self.events += events
        self._unjournalled += events
        while self._unjournalled and not self.disk_fails:
            event = self._unjournalled.pop(0)
            self.journalled[event.id] = event
            if event.state == "cleared":
                del self.journalled[event.id]
