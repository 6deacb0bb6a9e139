"""Runs arrays through the whole pipeline."""

import json

import numpy as np

from daemon.config import Config
from daemon.pipeline.offline import analyse
from hal import Block, Channel, Flag, StreamInfo


class ArrayStream:
    """`uv` is (samples,) or (channels, samples), NaN where missing; `clicks` are sample indices."""

    def __init__(self, uv, rate_hz, clicks=None, *, chunk=None, channels=None, testing=None):
        self._uv = np.atleast_2d(np.asarray(uv, float))
        self._flags = np.zeros(self._uv.shape[1], np.uint8)
        if clicks is not None:
            self._flags[clicks] |= Flag.CLICK.value
        if testing is not None:
            self._flags[testing] |= Flag.IMPEDANCE_TEST.value
        self._chunk, self._index = chunk or int(10 * rate_hz), 0
        channels = channels or tuple(Channel(f"EEG{n + 1}") for n in range(len(self._uv)))
        duration_s = len(self._flags) / rate_hz
        self.info = StreamInfo(rate_hz, channels, "replay", clicks is not None, duration_s)
        self.problem = None

    def read(self):
        if self._index >= len(self._flags):
            raise EOFError
        part = slice(self._index, self._index + self._chunk)
        self._index = part.stop
        return Block(part.start, self._uv[:, part], self._flags[part])

    def close(self):
        pass


def replay(uv, rate_hz, clicks=None, config=None, **options):
    """Every message, as `cortexd replay --json` would print it."""
    steps = analyse(ArrayStream(uv, rate_hz, clicks, **options), config or Config())
    messages = [json.loads(m.model_dump_json()) for step in steps for m in step.messages]
    assert not select(messages, "alarm", condition="analysis_fault")
    return messages


def select(messages, kind, **fields):
    """The messages of one type that have these field values."""
    return [m for m in messages if m["type"] == kind and fields.items() <= m.items()]
