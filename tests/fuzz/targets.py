"""Each target takes any bytes, and raises only if it finds a fault. It says whether it got far."""

import json
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from daemon.messages import Command
from daemon.mqtt.inbox import Inbox
from hal import Block, Channel, SourceError, StreamInfo
from hal.files import open_recording, read_annotations
from hal.files.bdf import BdfWriter
from hal.protocol import FRAME_BYTES, FRAME_SAMPLES, Decoder, Samples, encode_samples
from hal.protocol.frames import END, sealed
from tests.support.edf import UNSCALED, edf_bytes, signal

_NOW = datetime(2030, 1, 1, tzinfo=UTC)
_COUNTS = np.random.default_rng(0).integers(-90, 90, 200)
_OPTIONS = ({}, {"rate_hz": 100}, {"unit": "uV", "rate_hz": 100}, {"marker_channel": "Status"})


@dataclass(frozen=True)
class Target:
    run: Callable[[bytes], bool]
    seeds: Callable[[], list[bytes]]


def frames(data):
    """Pieces give what the whole gives, and every byte is decoded, skipped or held."""
    # A fuzzer cannot guess a CRC, so the input is also tried as the content of a sound frame.
    stream = data + sealed(data[: FRAME_BYTES - 5].ljust(FRAME_BYTES - 5)) + END + data[::-1]
    whole, pieces, size = Decoder(), Decoder(), len(data) % 97 + 1
    found = _by_frame(whole.feed(stream))
    parts = [pieces.feed(stream[at : at + size]) for at in range(0, len(stream), size)]
    assert found == _by_frame([item for part in parts for item in part])
    assert 0 <= len(stream) - whole.bytes_skipped - FRAME_BYTES * len(found) < FRAME_BYTES
    assert all(frame in stream for frame in found if isinstance(frame, bytes))
    return bool(found)


def _by_frame(items):
    found = []
    for item in items:
        if isinstance(item, Samples):
            starts = range(0, len(item), FRAME_SAMPLES)
            found += [encode_samples(item[at : at + FRAME_SAMPLES]) for at in starts]
        else:
            found.append(item)
    return found


def _frame_seeds():
    samples = Samples(2**32 - 20, _COUNTS[:60].reshape(2, 30).astype("i4"), np.zeros(30, "u1"))
    return [encode_samples(samples), b"\x01\xa5\x5a\x01", b"\x02\0\0\0\1\1\2"]


def commands(data):
    """Nothing raises, and what is let in is plain JSON, and is obeyed at most once."""
    inbox = Inbox("bed", "boot", lambda: _NOW)
    inbox._log_allowance.take = lambda: False
    for topic in inbox.topics * 2:
        inbox.receive(topic, data, retained=False)
    accepted = inbox.take()
    assert sum(isinstance(message, Command) for message in accepted) <= 1
    for message in accepted:
        json.dumps(getattr(message, "command", message).model_dump(mode="json"), allow_nan=False)
    return bool(accepted)


def _command_seeds():
    now = _NOW.isoformat()
    bodies = (
        {"id": "a", "time": now, "action": "acknowledge", "alarm": "b", "boot": "boot", "by": "c"},
        {"id": "a", "time": "0001-01-01T00:00:00+23:59", "action": "standby"},
        {"time": now, "spo2_percent": 97.5, "intensity_780": 1e-3, "intensity_870": 2},
        {"schema": 1, "station": "s", "alarms": ["a", "b"]},
    )
    return [json.dumps(body).encode() for body in bodies]


def recording(data):
    """A file is refused in our own words, or gives blocks that keep the stream's promises."""
    with tempfile.NamedTemporaryFile() as file:
        file.write(data[1:])
        file.flush()
        with suppress(SourceError):
            read_annotations(file.name)
        try:
            stream = open_recording(file.name, **_OPTIONS[sum(data[:1]) % len(_OPTIONS)])
            _check_stream(stream.info, list(stream.blocks))
        except SourceError as error:
            _check_refusal(error)
            return False
    return True


def _check_stream(info, blocks):
    assert len(set(info.names)) == len(info.names)
    assert all(name and name.isprintable() for name in info.names)
    assert abs(blocks[-1].end - info.duration_s * info.rate_hz) < 2
    for end, block in zip([0, *(block.end for block in blocks)], blocks, strict=False):
        assert block.index >= end
        assert block.uv.shape == (len(info.names), len(block.flags))
        assert not np.isinf(block.uv).any()


def _check_refusal(error):
    """A ValueError from NumPy or Python would pass as a refusal, and tell the user nothing."""
    trace = error.__cause__.__traceback__
    while trace.tb_next:
        trace = trace.tb_next
    source = Path(trace.tb_frame.f_code.co_filename)
    line = source.read_text().splitlines()[trace.tb_lineno - 1]
    assert "files" in source.parts, error
    assert "raise " in line, error
    assert str(error).isprintable(), error


def _text_seeds():
    def rows(pattern):
        return "".join(
            pattern.format(n=n % 64, s=n / 100, uv=uv / 10, wave=n // 8 % 2)
            for n, uv in enumerate(_COUNTS[:110])
        )

    return [
        b"\1" + rows("{uv}\n").encode(),
        b"\0" + ("Title\n\nTime (s);Fp1 [µV]\n" + rows("{s};{uv}\n")).replace(".", ",").encode(),
        b"\0" + ("%Sample Rate = 100 Hz\r\n" + rows("{n}, {uv}, 1:00:0{s}\r\n")).encode(),
        b"\1" + rows("{uv}\t{wave}\n").encode("utf-16"),
        b"\3" + ('"t" EEG Status\ns mV\n' + rows("{s} {uv}e-3 {wave}\n")).encode(),
    ]


def _edf_seeds():
    eeg, marks = signal("EEG", _COUNTS), signal("Status", _COUNTS[:20] > 0, 10, **UNSCALED)
    with tempfile.NamedTemporaryFile() as file:
        with BdfWriter(file.name, StreamInfo(100, (Channel("EEG"),), "live", True)) as writer:
            writer.write(Block(9, _COUNTS[None, :80] / 1, (_COUNTS[:80] & 5).astype("u1")))
        ours = file.read()
    return [
        b"\0" + edf_bytes(eeg, onsets_s=[0.5, 7]),
        b"\3" + edf_bytes(eeg, marks, bdf=True, records=-1),
        b"\0" + ours,
    ]


TARGETS = {
    "frames": Target(frames, _frame_seeds),
    "commands": Target(commands, _command_seeds),
    "text": Target(recording, _text_seeds),
    "edf": Target(recording, _edf_seeds),
}
