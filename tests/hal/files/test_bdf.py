from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hal import Block, Channel, Flag, SourceError, StreamInfo
from hal.files import open_recording, read_annotations
from hal.files.bdf import BdfWriter
from tests.support.edf import read_all

STEP_UV = 1.2e6 / 8 / 2**23
BOARD = Channel("left", -(2**23) * STEP_UV, (2**23 - 1) * STEP_UV, STEP_UV)
STARTED = datetime(2031, 5, 6, 7, 8, 9, 250_000, UTC)


def stream_info(rate_hz=500, channels=(BOARD,)):
    return StreamInfo(rate_hz, channels, "live", marks_clicks=True)


def noise(samples, channels=1):
    return np.random.default_rng(0).normal(0, 30, (channels, samples))


def write(path, info, uv, flags=None):
    with BdfWriter(path, info, STARTED) as writer:
        writer.write(Block(0, uv, np.zeros(uv.shape[1], np.uint8) if flags is None else flags))
    return path


def test_mne_and_edfio_read_the_signal_the_clicks_and_the_annotations(tmp_path):
    path, uv, flags = tmp_path / "a.bdf", noise(1500), np.zeros(1500, np.uint8)
    flags[[0, 700, 1499]] = Flag.CLICK
    flags[800:900] = Flag.IMPEDANCE_TEST
    with BdfWriter(path, stream_info(), STARTED) as writer:
        writer.write(Block(0, uv, flags))
        writer.annotate(2.5, "5 µV\x14\0")
    raw, theirs = mne.io.read_raw_bdf(path, verbose="warning"), edfio.read_bdf(path)
    np.testing.assert_allclose(raw.get_data("left") * 1e6, uv, atol=STEP_UV)
    np.testing.assert_allclose(theirs.get_signal("left").data, uv[0], atol=STEP_UV)
    assert np.flatnonzero(raw.get_data("Click")).tolist() == [0, 700, 1499]
    assert theirs.startdatetime == STARTED.replace(tzinfo=None)
    notes = [(a["onset"], a["duration"], a["description"]) for a in raw.annotations]
    assert notes == [(1.6, 0.2, "BAD_impedance_test"), (2.5, 0, "5 µV")]


@given(st.lists(st.tuples(st.integers(0, 300), st.integers(1, 400)), min_size=1, max_size=8))
def test_blocks_and_gaps_of_any_size_come_back_in_place(tmp_path_factory, shapes):
    path, index = tmp_path_factory.mktemp("blocks") / "a.bdf", 0
    expected = np.full((1, 100 * -(-sum(map(sum, shapes)) // 100)), np.nan)
    with BdfWriter(path, stream_info(100)) as writer:
        for gap, length in shapes:
            block = Block(index + gap, noise(length), np.zeros(length, np.uint8))
            writer.write(block)
            expected[:, block.index : (index := block.end)] = block.uv
    np.testing.assert_allclose(read_all(path)[1], expected, atol=STEP_UV)


@pytest.mark.parametrize("rate_hz", [100, 173.61, 250.5, 1000 / 3, 5000])
def test_any_rate_keeps_its_impedance_tests_and_errors_to_the_sample(tmp_path, rate_hz):
    flags = np.zeros(int(30 * rate_hz), np.uint8)
    flags[37 : int(12.5 * rate_hz)] = Flag.IMPEDANCE_TEST
    flags[50::97] |= Flag.CLICK.value
    errors = np.zeros_like(flags)
    errors[41::7] = Flag.CONVERTER_ERROR
    path = write(tmp_path / "a.bdf", stream_info(rate_hz), noise(len(flags)), flags | errors)
    info, uv, found = read_all(path)
    assert (info.rate_hz, info.started) == (pytest.approx(rate_hz, rel=1e-8), STARTED)
    assert np.array_equal(found[: len(flags)], flags)
    assert np.array_equal(np.isnan(uv[0, : len(flags)]), errors > 0)


@pytest.mark.parametrize(
    "channel",
    [
        BOARD,
        Channel("a", -125, 125, 250 / 65535),
        Channel("a", -289.746, 617.4804, 0.0976563),
        Channel("a", -1_234_567.89, 1_234_567.89, 0.15),
    ],
)
def test_rails_stay_rails(tmp_path, channel):
    uv = np.resize([channel.low_uv, channel.high_uv], (1, 500))
    info, found, _ = read_all(write(tmp_path / "a.bdf", stream_info(channels=(channel,)), uv))
    kept = info.channels[0]
    assert found[0, :2] == pytest.approx([kept.low_uv, kept.high_uv], rel=1e-12)
    assert found == pytest.approx(uv, rel=1e-6)
    assert kept.step_uv == pytest.approx(channel.step_uv, rel=1e-3)


def test_unknown_rails_hold_any_electrode_offset(tmp_path):
    uv = noise(500) + 300_000
    path = write(tmp_path / "a.bdf", stream_info(channels=(Channel("a"),)), uv)
    np.testing.assert_allclose(read_all(path)[1], uv, rtol=0, atol=0.031)


def test_names_that_do_not_fit_stay_distinct(tmp_path):
    names = ["Tempe é gauche, the first", "Tempe é gauche, the second", "脑电", "Click"]
    path = write(
        tmp_path / "a.bdf", stream_info(channels=tuple(map(Channel, names))), noise(500, 4)
    )
    labels = edfio.read_bdf(path).labels
    assert labels == ("Tempe e gauche,", "EEG 2", "EEG 3", "EEG 4", "Click")
    assert open_recording(path).info.names == labels[:4]


def test_more_annotations_than_a_record_holds_are_all_kept(tmp_path):
    texts = [f"note {number:02} " + "x" * 80 for number in range(12)]
    with BdfWriter(tmp_path / "a.bdf", stream_info()) as writer:
        for text in texts:
            writer.annotate(0.5, text)
        writer.write(Block(0, noise(1000), np.zeros(1000, np.uint8)))
    assert [a.text for a in read_annotations(tmp_path / "a.bdf") if a.onset_s == 0.5] == texts


def test_file_of_a_later_format_is_refused(tmp_path):
    path = write(tmp_path / "a.bdf", stream_info(), noise(500))
    path.write_bytes(path.read_bytes().replace(b"format=1", b"format=2", 1))
    with pytest.raises(SourceError, match="format 2; upgrade"):
        open_recording(path)
