from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hal import SourceError
from hal.files import open_recording
from tests.support.edf import UNSCALED, edf_bytes, peak_bytes, read_all, signal

COUNTS = np.random.default_rng(0).integers(-900, 900, 400)
UV = COUNTS / 10
EEG = signal("EEG", COUNTS)


@pytest.fixture
def read(tmp_path):
    def write_and_read(data, **options):
        (tmp_path / "case.edf").write_bytes(data)
        return read_all(tmp_path / "case.edf", **options)

    return write_and_read


@pytest.mark.parametrize(
    ("unit", "per_uv"),
    [
        *((unit, 1) for unit in ("uV", "UV", "uv", "µV", "μV", b"\xb5V", b"\x83\xcaV", "microV")),
        *((unit, 1e-3) for unit in ("mV", "mv", "MV")),
        *((unit, 1e-6) for unit in ("V", "v", "Volts")),
        ("nV", 1e3),
    ],
)
def test_every_spelling_of_a_unit_gives_the_same_microvolts(read, unit, per_uv):
    ends = {"low": f"{-100 * per_uv:g}", "high": f"{100 * per_uv:g}"}
    info, uv, _ = read(
        edf_bytes(signal("EEG", COUNTS, unit=unit, lowest=-1000, highest=1000, **ends))
    )
    np.testing.assert_allclose(uv[0], UV, atol=1e-9)
    channel = info.channels[0]
    assert (channel.low_uv, channel.high_uv, channel.step_uv) == pytest.approx((-100, 100, 0.1))


@pytest.mark.parametrize(("unit", "named"), [("", "a blank unit"), ("counts", '"counts"')])
def test_blank_or_unknown_unit_is_refused_until_stated(read, unit, named):
    data = edf_bytes(signal("EEG", COUNTS, unit=unit))
    with pytest.raises(SourceError, match=f"{named}.*--unit.*source.unit"):
        read(data)
    np.testing.assert_allclose(read(data, unit="uV")[1][0], UV, atol=1e-9)


def test_volts_labelled_as_microvolts_are_refused_rather_than_read_as_a_flat_eeg(read):
    data = edf_bytes(signal("EEG", COUNTS, low=-1e-4, high=1e-4, lowest=-1000, highest=1000))
    with pytest.raises(SourceError, match=r"implausible.*--unit"):
        read(data)
    info, uv, _ = read(data, unit="V")
    np.testing.assert_allclose(uv[0], UV, atol=1e-9)
    assert "the file says uV" in info.warnings[0]


def test_decimal_commas_in_the_header_are_read(read):
    eeg = signal("EEG", COUNTS, low="-3276,8", high="3276,7")
    info, uv, _ = read(edf_bytes(eeg, record_s="0,5"))
    np.testing.assert_allclose(uv[0], UV, atol=1e-9)
    assert info.rate_hz == 200


def test_inverted_range_inverts_the_signal_and_keeps_the_rails_in_order(read):
    info, uv, _ = read(edf_bytes(signal("EEG", COUNTS, low=3276.8, high=-3276.7)))
    np.testing.assert_allclose(uv[0], -UV, atol=1e-9)
    assert info.channels[0].low_uv < info.channels[0].high_uv


def test_bdf_keeps_the_sign_of_all_24_bits(read):
    counts = np.resize([-(2**23), -1, 0, 1, 2**23 - 1], 100)
    ends = {"low": -(2**23), "high": 2**23 - 1, "lowest": -(2**23), "highest": 2**23 - 1}
    assert np.array_equal(read(edf_bytes(signal("Cz", counts, **ends), bdf=True))[1][0], counts)


@pytest.mark.parametrize(
    ("claimed", "cut", "records", "warning"),
    [(-1, 0, 4, None), (-1, 7, 3, "cut"), (4, 7, 3, "cut"), (4, 200, 3, "cut"), (0, 0, 4, "all 4")],
)
def test_every_whole_record_is_read(read, claimed, cut, records, warning):
    data = edf_bytes(EEG, records=claimed)
    info, uv, _ = read(data[: len(data) - cut])
    np.testing.assert_allclose(uv[0], UV[: 100 * records], atol=1e-9)
    assert [warning in text for text in info.warnings] == ([True] if warning else [])


@pytest.mark.parametrize("kind", ["EDF+D", "EDF+C"])
def test_gaps_stay_gaps(read, kind):
    info, uv, _ = read(edf_bytes(EEG, onsets_s=[0.25, 1.25, 12.75, 13.75], kind=kind))
    expected = np.concatenate([UV[:200], np.full(1050, np.nan), UV[200:]])
    np.testing.assert_allclose(uv[0], expected, atol=1e-9)
    assert info.duration_s == 14.5
    assert info.started == datetime(2002, 3, 2, 16, 15, 7, 250_000, UTC)


def test_stamps_rounded_to_a_millisecond_make_no_gap(read):
    eeg = signal("EEG", np.tile(COUNTS, 16), per_record=1600)
    _, uv, _ = read(edf_bytes(eeg, record_s=0.3125, onsets_s=[0, 0.312, 0.625, 0.938]))
    assert uv.shape == (1, 6400)


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        ({"records": 99_999_999}, "days of signal, over the limit of 60"),
        ({"count": 9999}, "the limit is 0 to 1024"),
        ({"count": -1}, "the limit is 0 to 1024"),
        ({"record_s": "nan"}, 'record duration is "nan"'),
        ({"record_s": "1e-9"}, "limits of 60 to 100000 Hz"),
        ({"record_s": 0}, "no signal looks like EEG"),
        ({"header_bytes": 768}, "header is damaged"),
        ({"version": "PK", "count": "ZIP"}, "does not start with an EDF or BDF header"),
        ({"onsets_s": [0, 1, 2, 9_000_000]}, "over the limit of 24 h"),
        ({"onsets_s": [0, 1, 1.5, 3]}, "record 3 starts before"),
        ({"onsets_s": [0, 1, "x", 3]}, "record 3 does not say when"),
    ],
)
def test_absurd_header_is_refused_with_the_limit(read, damage, reason):
    with pytest.raises(SourceError, match=f"case.edf: .*{reason}"):
        read(edf_bytes(EEG, **damage))


@pytest.mark.parametrize(
    ("samples", "reason"), [(99_999_999, "limit is"), (9_999_999, "GB of data, over the limit")]
)
def test_header_that_claims_terabytes_is_refused(read, samples, reason):
    with pytest.raises(SourceError, match=reason):
        read(edf_bytes(EEG | {"samples": samples}, records=999_999))


def test_broken_range_bars_only_its_own_signal(read):
    data = edf_bytes(signal("Pulse", COUNTS, low=5, high=5), EEG)
    assert read(data)[0].names == ("EEG",)
    with pytest.raises(SourceError, match='range of "Pulse" is empty'):
        read(data, channels=["Pulse"])


def test_rate_that_contradicts_the_file_is_refused(read):
    assert read(edf_bytes(EEG), rate_hz=100)[0].rate_hz == 100
    with pytest.raises(SourceError, match="own rate, 100 Hz; leave out --rate"):
        read(edf_bytes(EEG), rate_hz=250)


@pytest.mark.parametrize(
    ("labels", "chosen"),
    [
        (["ECG", "EOG Fp1", "Fp2-A1", "Resp", "C3", "C4"], ("Fp2-A1", "C3")),
        (["aux", "EMG chin", "left", "right", "third"], ("left", "right")),
        (["X1", "EEG Effort", "EEG(sec)"], ("EEG(sec)",)),
        (["EEG", "EEG"], ("EEG", "EEG #2")),
        (["", "\x1b[2J\a"], ("signal 1", "[2J")),
    ],
)
def test_first_two_signals_that_look_like_eeg_are_chosen(read, labels, chosen):
    assert read(edf_bytes(*(signal(label, COUNTS) for label in labels)))[0].names == chosen


def test_signals_at_different_rates_are_never_paired(read):
    data = edf_bytes(signal("Fp1", COUNTS[:40], 10), EEG, signal("Cz", np.tile(COUNTS, 2), 200))
    assert read(data)[0].names == ("EEG",)
    with pytest.raises(SourceError, match=r'"EEG" \(100 Hz\), "Cz" \(200 Hz\) differ in rate'):
        read(data, channels=["EEG", "Cz"])


def test_file_without_eeg_lists_what_it_holds(read):
    with pytest.raises(SourceError, match=r'holds "ECG" \(100 Hz\); name one with --channel'):
        read(edf_bytes(signal("ECG", COUNTS)))


def test_channel_is_found_by_its_bare_name_and_a_misspelt_one_gets_a_hint(read):
    data = edf_bytes(signal("EEG Fp1-Ref", COUNTS), signal("EEG Cz-Ref", COUNTS))
    assert read(data, channels=["cz", "Fp1"])[0].names == ("EEG Cz-Ref", "EEG Fp1-Ref")
    with pytest.raises(SourceError, match='Did you mean "EEG Cz-Ref"'):
        read(data, channels=["EEG Cx-Ref"])


CLICKS = np.array([1, 35, 70, 99, 140, 170, 200, 236, 270, 301, 340, 371])


def pulses(level, rest=0, width=1, clicks=CLICKS, length=400):
    values = np.full(length, rest)
    for offset in range(width):
        values[clicks + offset] = level
    return values


@pytest.mark.parametrize(
    ("name", "counts", "fields"),
    [
        ("Click", pulses(1), UNSCALED),
        ("Click", pulses(np.arange(1, 13) ** 4), UNSCALED),
        ("Click", pulses(32767), {"low": -1, "high": 1}),  # no count is exactly zero
        ("Trigger", pulses(np.arange(1, 13), width=4), UNSCALED),
        ("Trigger", pulses(0, rest=5000, width=3) + COUNTS // 10, {}),
        ("Trigger", 5000 * (np.cumsum(pulses(1)) % 2) + COUNTS // 10, {}),
        ("Status", pulses(np.arange(1, 13) ** 4, width=5) + (np.arange(400) // 90 << 16), {}),
    ],
    ids=["ones", "any size", "inexact zero", "codes", "active low", "square wave", "biosemi"],
)
def test_clicks_fall_on_their_samples(read, name, counts, fields):
    data = edf_bytes(EEG, signal(name, counts, **fields), bdf=name == "Status")
    info, _, flags = read(data, marker_channel=None if name == "Click" else name)
    assert (info.names, info.marks_clicks) == (("EEG",), True)
    assert np.array_equal(np.flatnonzero(flags), CLICKS)


def test_marker_at_another_rate_is_moved_to_the_eeg_samples(read):
    faster = signal("Click", pulses(1, clicks=4 * CLICKS + 1, length=1600), 400, **UNSCALED)
    assert np.array_equal(np.flatnonzero(read(edf_bytes(EEG, faster))[2]), CLICKS)
    eeg = signal("EEG", np.tile(COUNTS, 2), 200)
    info, _, flags = read(edf_bytes(eeg, signal("Click", pulses(1), **UNSCALED)))
    assert np.array_equal(np.flatnonzero(flags), 2 * CLICKS)
    assert "only to 10 ms" in info.warnings[0]


def test_pulse_that_spans_two_reads_is_one_click(read):
    marks = signal("Click", pulses(1, width=6, clicks=np.array([997]), length=2000), **UNSCALED)
    flags = read(edf_bytes(signal("EEG", np.tile(COUNTS, 5)), marks))[2]
    assert np.flatnonzero(flags).tolist() == [997]


def test_ten_times_the_length_takes_no_more_memory(tmp_path):
    def peak_for(seconds):
        path = tmp_path / f"{seconds}.bdf"
        path.write_bytes(edf_bytes(signal("EEG", np.resize(COUNTS, 500 * seconds), 500), bdf=True))
        return peak_bytes(path, 500 * seconds)

    assert peak_for(360) * 1.1 > peak_for(3600)


@pytest.mark.parametrize(("name", "reason"), [("absent.edf", "No such file"), ("", "no recorded")])
def test_missing_file_or_empty_folder_is_refused(tmp_path, name, reason):
    with pytest.raises(SourceError, match=reason):
        open_recording(tmp_path / name)


@given(at=st.integers(168, 767), junk=st.text("0123456789-+.,e ", min_size=1, max_size=8))
def test_damaged_header_is_read_or_refused(tmp_path_factory, at, junk):
    data = edf_bytes(EEG, onsets_s=[0, 1, 5, 6])
    path = tmp_path_factory.mktemp("damaged") / "case.edf"
    path.write_bytes(data[:at] + junk.encode() + data[at + len(junk) :])
    try:
        blocks = list(open_recording(path).blocks)
    except SourceError:
        return
    assert all(np.isfinite(block.uv).all() for block in blocks)
