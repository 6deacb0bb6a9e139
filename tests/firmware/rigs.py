"""The firmware on its bench, and the Python model of it, behind one set of controls."""

import fcntl
import functools
import json
import subprocess

import numpy as np

from hal import Flag
from hal.protocol import Code, Command, Decoder, Result, Samples, Status
from hal.simulator.board import BoardModel
from tests.support.recordings import ROOT
from tests.support.wire import numbered_counts

FIRMWARE = ROOT / "firmware"
IMAGE = FIRMWARE / "build" / "cortexd.hex"
BENCH = FIRMWARE / "build" / "bench"


@functools.cache
def build():
    """Brings the image and the bench up to date, one test process at a time."""
    with (FIRMWARE / "Makefile").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        made = subprocess.run(["make", "-C", FIRMWARE], capture_output=True, text=True)
    assert made.returncode == 0, f"firmware/Makefile names the tools:\n{made.stdout}{made.stderr}"


class Bench:
    """The assembled image, running in gpsim."""

    def __init__(self):
        build()
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen([BENCH, IMAGE], text=True, **pipes)
        self.longest_interrupt = self.latest_click_edge = 0

    def order(self, *words):
        print(*words, file=self._process.stdin, flush=True)

    def send(self, data):
        self.order("send", data.hex())

    def convert(self, counts):
        """Lets these samples pass. Returns the bytes sent, and each sample's lines as flags."""
        words = counts.T.astype(">i4", order="C").view(np.uint8).reshape(-1, 4)
        self.order("run", words[:, 1:].tobytes().hex())
        seen = json.loads(self._process.stdout.readline())
        assert not seen["breaches"], "the firmware broke the FIFO's handshake"
        self.longest_interrupt = max(self.longest_interrupt, seen["longest_interrupt"])
        self.latest_click_edge = max(self.latest_click_edge, seen["latest_click_edge"])
        return bytes.fromhex(seen["sent"]), np.frombuffer(bytes.fromhex(seen["lines"]), np.uint8)

    def power_converter(self, on):
        self.order("converter_powered", int(on))

    def garble_one_sample(self):
        self.order("converter_garbles", 1)

    def close(self):
        self._process.communicate()


class Model:
    """The simulator's board, with the bench's controls."""

    def __init__(self):
        self._board = BoardModel(self._converter)
        self._answers = b""

    def _converter(self, clicks, testing):
        self._lines = (clicks * Flag.CLICK | testing * Flag.IMPEDANCE_TEST).astype(np.uint8)
        return self._counts

    def send(self, data):
        self._answers += self._board.receive(data)

    def convert(self, counts):
        self._counts = counts
        sent, self._answers = self._answers + self._board.run(counts.shape[1]), b""
        self._board.converter_garbles = False
        return sent, self._lines

    def power_converter(self, on):
        self._board.converter_works = on

    def garble_one_sample(self):
        self._board.converter_garbles = True

    def close(self):
        pass


class Rig:
    """Feeds a board numbered samples, and keeps all that it does. Time is counted in samples."""

    def __init__(self, board):
        self.board = board
        self.decoder = Decoder()
        self.now = 0
        self.runs, self.answers = [], []
        self.lines = np.empty(0, np.uint8)
        self._tag = 0
        self.run(50)  # to set the converter up

    def run(self, samples):
        sent, lines = self.board.convert(numbered_counts(self.now, samples))
        self.now += samples
        self.lines = np.append(self.lines, lines)
        for item in self.decoder.feed(sent):
            {Samples: self.runs, Status: self.answers}[type(item)].append(item)

    def run_attended(self, samples):
        """As `run`, with a host that keeps in touch."""
        until = self.now + samples
        while self.now < until:
            self.ask(Code.KEEP_ALIVE)
            self.run(max(min(until - self.now, 2500), 1))

    def ask(self, code, argument=b""):
        self._tag = (self._tag + 1) % 256
        self.board.send(Command(code, self._tag, argument).encode())
        heard = len(self.answers)
        for _ in range(100):
            self.run(10)
            if self.answers[heard:]:
                (answer,) = self.answers[heard:]
                assert (answer.command, answer.tag) == (code, self._tag)
                return answer
        raise AssertionError(f"no answer to {code!r}")

    def do(self, code, argument=b""):
        answer = self.ask(code, argument)
        assert answer.result == Result.DONE
        return answer

    def start(self, counter=0):
        return self.do(Code.START, counter.to_bytes(4))

    @property
    def counts(self):
        return np.hstack([run.counts for run in self.runs])

    @property
    def flags(self):
        return np.concatenate([run.flags for run in self.runs])

    @property
    def times(self):
        """When each sample that arrived was converted."""
        return self.counts[1]

    @property
    def counters(self):
        return np.concatenate([run.counter + np.arange(len(run)) for run in self.runs]) % 2**32

    def flagged(self, flag):
        return self.times[self.flags & flag > 0]

    def raised(self, flag):
        """When that flag's line was high."""
        return np.flatnonzero(self.lines & flag)

    def assert_exact(self):
        """Each sample is what was converted, and its counter tells exactly when."""
        assert np.array_equal(self.counts, numbered_counts(0, self.now)[:, self.times])
        assert np.ptp((self.counters - self.times) % 2**32) == 0
        assert self.decoder.bytes_skipped == 0

    def assert_nothing_lost(self):
        self.assert_exact()
        assert set(np.diff(self.times)) == {1}
        assert self.now - self.times[-1] < 30
