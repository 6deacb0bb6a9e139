import queue
from contextlib import closing

import numpy as np

from daemon.live.reader import BUFFER_S, Reader
from hal import Block, Channel, SourceError, StreamInfo
from tests.support.waiting import wait_until


class Scripted:
    """Gives a second of samples for each number put in `script`, and raises anything else."""

    problem = None

    def __init__(self, mode, script):
        self.info = StreamInfo(100, (Channel("EEG"),), mode)
        self.script = queue.Queue()
        for item in script:
            self.script.put(item)

    def read(self):
        try:
            item = self.script.get(timeout=0.01)
        except queue.Empty:
            return None
        if isinstance(item, Exception):
            raise item
        return Block(100 * item, np.ones((1, 100)), np.zeros(100, np.uint8))


def seconds_present(reader, count, lost_after_s=1000):
    windows = []
    wait_until(lambda: windows.extend(reader.windows(0, lost_after_s)) or len(windows) >= count)
    return [not np.isnan(window.uv).any() for window in windows]


def test_a_patient_s_oldest_samples_become_a_gap_when_the_loop_falls_behind():
    with closing(Reader(Scripted("live", [*range(50), EOFError()]))) as reader:
        wait_until(lambda: reader.problem)
        present = seconds_present(reader, 50)
    assert present == sorted(present)
    assert BUFFER_S <= sum(present) <= BUFFER_S + 1


def test_a_file_waits_for_the_loop_and_loses_nothing():
    stream = Scripted("replay", range(50))
    with closing(Reader(stream)) as reader:
        wait_until(lambda: stream.script.qsize() < 50 - BUFFER_S)
        assert seconds_present(reader, 50) == [True] * 50


def test_a_silent_link_gives_empty_windows_until_it_speaks_again():
    stream = Scripted("live", [0])
    with closing(Reader(stream)) as reader:
        assert seconds_present(reader, 1) == [True]
        assert not any(seconds_present(reader, 1, lost_after_s=0.1))
        stream.script.put(1)
        assert seconds_present(reader, 1) == [True]


def test_a_source_that_fails_is_named_and_read_again():
    stream = Scripted("live", [SourceError("unplugged")])
    with closing(Reader(stream)) as reader:
        wait_until(lambda: reader.problem == "unplugged")
        stream.script.put(0)
        assert seconds_present(reader, 1) == [True]
        assert reader.problem is None
