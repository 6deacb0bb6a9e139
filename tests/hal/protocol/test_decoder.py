from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hal.protocol import Decoder, Samples, State, Status, encode_samples, encode_status
from tests.support.wire import numbered_counts

STATUS = Status(70, 1, 6, 200, 0, State.STREAMING, 1, 2, 3, 0x2200, 4, 5, 6)


def crc(data):
    """CRC-16/CCITT-FALSE from its definition."""
    value = 0xFFFF
    for bit in np.unpackbits(np.frombuffer(data, np.uint8)).tolist():
        value = (value << 1 ^ 0x1021 * (value >> 15 ^ bit)) & 0xFFFF
    return value


def frames(counter, count):
    flags = (np.arange(counter, counter + 10 * count) % 16).astype(np.uint8)
    return encode_samples(Samples(counter, numbered_counts(counter, 10 * count), flags))


def decoded(*pieces):
    """Each status, and each sample as (counter, first, second, flags); and the bytes skipped."""
    decoder, found = Decoder(), []
    for piece in pieces:
        for item in decoder.feed(piece):
            if isinstance(item, Status):
                found.append(item)
            else:
                counters = [(item.counter + n) % 2**32 for n in range(len(item))]
                found += zip(counters, *item.counts.tolist(), item.flags.tolist(), strict=True)
    return found, decoder.bytes_skipped


def bytewise(data):
    return [data[at : at + 1] for at in range(len(data))]


def test_a_frame_is_laid_out_as_documented():
    assert crc(b"123456789") == 0x29B1  # the published check value
    content = bytes.fromhex("01 01020304" + "7fffff 800000 01" + "ffffff 000001 0e" * 9)
    frame = b"\xa5\x5a" + content + crc(content).to_bytes(2) + b"\x0d"
    (samples,) = Decoder().feed(frame)
    assert samples.counter == 0x01020304
    assert samples.counts.tolist() == [[2**23 - 1] + [-1] * 9, [-(2**23)] + [1] * 9]
    assert samples.flags.tolist() == [1] + [14] * 9
    assert encode_samples(samples) == frame


def test_a_status_is_laid_out_as_documented():
    content = bytes.fromhex("02 00000046 01 06 c8 00 02 010203 2200 0004 0005 0006") + bytes(54)
    frame = b"\xa5\x5a" + content + crc(content).to_bytes(2) + b"\x0d"
    assert Decoder().feed(frame) == [STATUS]
    assert encode_status(STATUS) == frame


@pytest.mark.parametrize("counter", [0, 2**32 - 1005])
def test_a_long_unbroken_stream_is_one_run_even_across_the_wrap(counter):
    (samples,) = Decoder().feed(frames(counter, 300))
    assert samples.counter == counter
    assert np.array_equal(samples.counts, numbered_counts(counter, 3000))


@pytest.mark.parametrize("lost", [10, 256, 65_536, 2**24, -20])
def test_a_jump_of_the_counter_begins_a_new_run(lost):
    runs = Decoder().feed(frames(100, 2) + frames(120 + lost, 3))
    assert [(run.counter, len(run)) for run in runs] == [(100, 20), (120 + lost, 30)]


DAMAGE = {
    "lost": lambda data, at: [data[:at] + data[at + 1 :]],
    "added": lambda data, at: [data[:at] + bytes([b]) + data[at:] for b in b"\0\xa5\x5a\x0d"],
    "flipped": lambda data, at: [
        data[:at] + bytes([data[at] ^ 1 << bit]) + data[at + 1 :] for bit in range(8)
    ],
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_byte_at_any_offset_costs_at_most_its_own_frame(kind):
    stream = frames(0, 4)
    whole, _ = decoded(stream)
    for at in range(80, 160):
        for damaged in DAMAGE[kind](stream, at):
            found, skipped = decoded(damaged)
            assert found in (whole, whole[:10] + whole[20:])
            assert skipped == len(damaged) - 8 * len(found) > 0
        assert decoded(*bytewise(damaged)) == (found, skipped)


def test_samples_that_look_like_frames_do_not_mislead_a_decoder_that_joins_late():
    counts = np.full((2, 50), 0xA55A01 - 2**24, np.int32)
    stream = encode_samples(Samples(0, counts, np.full(50, 0x0D, np.uint8)))
    whole, _ = decoded(stream)
    for at in range(1, 80):
        assert decoded(stream[at:]) == (whole[10:], 80 - at)


def test_a_frame_that_begins_inside_a_false_one_is_found():
    counts = np.full((2, 10), 0x0D0D0D, np.int32)
    frame = encode_samples(Samples(0, counts, np.zeros(10, np.uint8)))
    assert decoded(b"\xa5\x5a\x01" + bytes(69) + frame) == (decoded(frame)[0], 72)


NOISE = st.lists(st.sampled_from([b"\xa5\x5a\x01", b"\xa5", b"\x0d"]) | st.binary(max_size=40))
PARTS = st.lists(
    st.tuples(
        st.just(True),
        st.builds(frames, st.integers(0, 2**32 - 1), st.integers(1, 3))
        | st.just(encode_status(STATUS)),
    )
    | st.tuples(st.just(False), NOISE.map(b"".join))
    | st.tuples(st.just(False), st.integers(1, 78).map(lambda kept: frames(5, 1)[:kept])),
    max_size=8,
)


@given(PARTS, st.lists(st.integers(0, 1500), max_size=6))
def test_exactly_the_sound_frames_come_out_of_any_noise_however_it_is_cut(parts, cuts):
    parts = [*parts, (True, frames(0, 1))]
    stream = b"".join(data for _, data in parts)
    expected, _ = decoded(*(data for sound, data in parts if sound))
    noise = sum(len(data) for sound, data in parts if not sound)
    edges = [0, *sorted(cuts), None]
    assert decoded(stream) == (expected, noise)
    assert decoded(*bytewise(stream)) == (expected, noise)
    assert decoded(*(stream[start:end] for start, end in pairwise(edges))) == (expected, noise)


def test_endless_noise_is_counted_and_not_kept():
    assert decoded(*[b"\xa5\x5a\x01\x0d" * 1000] * 10) == ([], 40_000 - 79)
