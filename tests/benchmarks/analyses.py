"""The pipeline's parts, timed inside this process."""

import time
from collections import Counter
from contextlib import closing, suppress
from unittest.mock import patch

import numpy as np

from daemon.config import Config
from daemon.pipeline.offline import analyse
from daemon.pipeline.supervisor import Supervisor
from daemon.pipeline.windower import Windower
from hal.files import open_recording
from hal.protocol import Decoder
from tests.benchmarks.peers import MAKERS

BATCH_BYTES = 2000  # about 50 ms, as the serial link reads them


def windows(path):
    with closing(open_recording(path)) as stream, suppress(EOFError):
        windower = Windower(stream.info)
        while True:
            yield from windower.push(stream.read())


def peers_cpu_s(path, *replays):
    """They take turns, a minute each, so that a change in the machine's speed falls on all."""
    jobs, spent, minute = {name: make() for name, make in MAKERS.items()}, Counter(), []
    for window in windows(path):
        minute.append(window.uv)
        if len(minute) == 60:
            for name, job in jobs.items():
                start = time.process_time()
                for uv in minute:
                    job(uv)
                spent[name] += time.process_time() - start
            for replay in replays:
                replay.read_seconds(len(minute))
            minute = []
    return spent


def pipeline_cpu_s(path, config: Config):
    """Each analysis's own time, and each window's whole time, from the file to its JSON."""
    spent, window_s, run = Counter(), [], Supervisor.update

    def timed(supervisor, *arguments):
        start = time.process_time()
        result = run(supervisor, *arguments)
        spent[supervisor.name] += time.process_time() - start
        return result

    with patch.object(Supervisor, "update", timed), closing(open_recording(path)) as stream:
        start = time.process_time()
        for step in analyse(stream, config):
            for message in step.messages:
                message.model_dump_json()
            window_s.append(-start + (start := time.process_time()))
    spent["reading, alarms and JSON"] = sum(window_s) - spent.total()
    return spent, np.array(window_s)


def decoding_cpu_s(wire):
    decoder, start = Decoder(), time.process_time()
    with wire.open("rb") as file:
        while batch := file.read(BATCH_BYTES):
            decoder.feed(batch)
    assert decoder.bytes_skipped == 0
    return time.process_time() - start
