"""Tables and EDF files laid out as other programs export them."""

import tempfile
from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from hal import SourceError
from hal.files import read_annotations, read_trend
from hal.files.labels import Likeness, likeness
from tests.support.edf import UNSCALED, edf_bytes, peak_bytes, read_all, signal

SAMPLES = 2560
UV = np.random.default_rng(0).normal(0, 15, (2, SAMPLES)).round(1)
COUNTS = np.rint(10 * UV[:, :1000])
N = np.arange(SAMPLES)
PRESSURE = (85 + 20 * np.sin(N / 17) + 6 * np.sin(N / 8.5) + UV[0] / 50).round(2)
START = datetime(2024, 3, 1, 23, 59, 55)


@pytest.fixture
def read(tmp_path):
    def write_and_read(data, **options):
        (tmp_path / "export").write_bytes(data if isinstance(data, bytes) else data.encode())
        return read_all(tmp_path / "export", **options)

    return write_and_read


def table(header, *columns, delimiter=","):
    cells = np.broadcast_arrays(*(np.array(column, object) for column in columns))
    rows = [delimiter.join(map(str, row)) for row in zip(*cells, strict=True)]
    return "\n".join([header, *rows] if header else rows) + "\n"


def stamps(seconds, spelling="%Y-%m-%d %H:%M:%S.%f"):
    return [f"{START + timedelta(seconds=s):{spelling}}"[:-3] for s in seconds.tolist()]


@pytest.mark.parametrize(
    ("rank", "unit", "names"),
    [
        (Likeness.EEG, "", "BIS/EEG1_WAV|EEG.AF3|RAW_TP9|EEG L1(Fp1)|C3/A2|EEG temporal|Root/EEG3"),
        (Likeness.VOLTAGE, "uV", "left|X1|A1|Amp/ch1|V1"),
        (Likeness.UNKNOWN, "", "ch1|column 2|V1"),
        (Likeness.OTHER, "", "SNUADC/ART|Primus/AWP|Orchestra/PPF20_CE|BIS/BIS|BIS/SQI|BIS|ABP"),
        (Likeness.OTHER, "", "Delta_TP9|POW.AF3.Theta|CQ_AF3|HSI_TP9|EEG.Counter|INTERPOLATED"),
        (Likeness.OTHER, "mV", "II|MLII|aVF|V5|SNUADC/ECG_II|CVP"),
        (Likeness.OTHER, "mmHg", "P1|O2"),
    ],
)
def test_labels_tell_eeg_from_other_signals(rank, unit, names):
    found = {name: likeness(SimpleNamespace(name=name, unit=unit)) for name in names.split("|")}
    assert found == dict.fromkeys(found, rank)


def test_monitor_table_gives_its_eeg_even_if_that_starts_late(read):
    late = np.where(N < 1200, "", UV.astype(str))
    info, uv, _ = read(table("Time,Mon/ART,BIS/EEG1_WAV,BIS/EEG2_WAV", N / 128, PRESSURE, *late))
    assert (info.names, info.rate_hz) == (("BIS/EEG1_WAV", "BIS/EEG2_WAV"), 128)
    assert np.array_equal(uv, np.where(N < 1200, np.nan, UV), equal_nan=True)


@pytest.mark.parametrize("name", ["SNUADC/ART", "radial (mmHg)", "radial"])
def test_table_of_pressures_is_refused_with_what_it_holds(read, name):
    text = table(f"Time,{name},CVP", N / 128, PRESSURE, PRESSURE / 8)
    with pytest.raises(SourceError, match=r'no signal looks like EEG\. It holds ".*"CVP"'):
        read(text)
    assert read(text, channels=[name], unit="uV")[0].names == (name,)


def sparse_times(second="0.0078125"):
    return ["0", second, *[""] * (SAMPLES - 3), (SAMPLES - 1) / 128]


@pytest.mark.parametrize("second", ["0.0078125", "0.008"])
def test_times_in_the_first_rows_and_the_last_give_the_rate(read, second):
    missing = (N < 1100) | (N == 1500)
    eeg = np.where(missing, "", UV[0].astype(str))
    info, uv, _ = read(table("Time,BIS/EEG1_WAV", sparse_times(second), eeg))
    assert info.rate_hz == 128
    assert np.array_equal(uv[0], np.where(missing, np.nan, UV[0]), equal_nan=True)


def test_sparse_times_that_show_lost_rows_are_refused(read):
    with pytest.raises(SourceError, match="do not fit the number of rows"):
        read(table("Time,EEG", np.delete(sparse_times(), N[50:90]), UV[0, 40:]))


@pytest.mark.parametrize("ending", ["", ","])
def test_band_powers_are_not_eeg_and_event_rows_are_not_gaps(read, ending):
    header = "TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,HeadBandOn,Elements"
    rows = table(header, stamps(N / 256), N // 26 / 50, *(UV + 800), f"1{ending}").splitlines()
    for at in (2000, 900, 2):
        rows.insert(at, f"{rows[at][:23]},,,,,/muse/elements/blink")
    info, uv, _ = read("\n".join(rows))
    assert (info.names, info.rate_hz, info.warnings) == (("RAW_TP9", "RAW_AF7"), 256, ())
    assert np.array_equal(uv, UV + 800)


@pytest.mark.parametrize("rate", ["sampling:128", "sampling rate:eeg_128;mot_32"])
def test_title_row_names_the_columns_and_the_rate(read, rate):
    title = f"title:a, {rate}, labels:COUNTER INTERPOLATED F3 O1 RAW_CQ, chan:5, units:emotiv"
    info, uv, _ = read(table(title, N % 128, 1 * (N % 50 == 0), *UV, 500))
    assert (info.names, info.rate_hz) == (("F3", "O1"), 128)
    assert np.array_equal(uv, UV)


@pytest.mark.parametrize(
    ("rate_hz", "counter", "packet"),
    [(250, N % 256, 10), (200, 101 + N // 2 % 100, 4), (125, 2 * N % 256, 125)],
)
def test_headless_table_has_its_rate_in_a_column_of_unix_times(read, rate_hz, counter, packet):
    unix_s = [f"{1.7e9 + s:.6f}" for s in N // packet * packet / rate_hz]
    info, uv, _ = read(table("", counter, 0, *UV, 192, unix_s, 0, delimiter="\t"))
    assert (info.names, info.rate_hz) == (("column 3", "column 4"), rate_hz)
    assert np.array_equal(uv, UV)


@pytest.mark.parametrize(
    ("zero", "times"),
    [
        ("0.0", stamps(N // 2 / 125, "%H:%M:%S.%f")),
        ("0.0", (1.7e12 + N // 2 * 8).astype(int)),
        ("1970-01-01 00:00:00.000", stamps(N // 2 / 125)),
    ],
    ids=["time of day", "unix", "dated"],
)
def test_first_row_of_zeros_does_not_start_the_clock(read, zero, times):
    title = f"%OpenBCI Raw EEG Data\n%Sample Rate = 250 Hz\n0.0,0.0,0.0,{zero}"
    assert np.array_equal(read(table(title, N % 256, *UV, times, delimiter=", "))[1], UV)


@pytest.mark.parametrize("day", ["%d-%m-%Y", "%m/%d/%Y", "%d.%m.%y", "%d %b %Y"])
def test_wall_clock_corrects_an_interval_that_was_rounded_and_added_up(read, day):
    wall = stamps(N // 16 / 8 + N // 16 % 3 / 500, f"{day} %H:%M:%S.%f")
    info, uv, _ = read(table("", wall, (N * 0.008).round(3), UV[0], ""))
    assert (info.rate_hz, info.started) == (128, None)
    assert np.array_equal(uv, UV[:1])


@pytest.mark.parametrize(("step_s", "rate_hz"), [(0.008, 128), (0.003, 300)])
def test_given_rate_wins_over_a_rounded_interval(read, step_s, rate_hz):
    info, uv, _ = read(table("time,EEG", (N * step_s).round(3), UV[0]), rate_hz=rate_hz)
    assert (info.rate_hz, uv.shape) == (rate_hz, (1, SAMPLES))
    assert f"taking {rate_hz} Hz" in info.warnings[0]


@pytest.mark.parametrize(
    "header",
    [
        "time (s),P1 (mmHg),Fp1 (mV),Fp2 (mV)\ns,-,-,-",
        "time,P1,Fp1,Fp2\n[s],[mmHg],[mV],[mV]",
        "'Elapsed time','P1','Fp1','Fp2'\n'seconds','mmHg','mV','mV'",
    ],
)
def test_row_of_units_adds_to_the_header(read, header):
    info, uv, _ = read(table(header, N / 250, PRESSURE, *(UV / 1000).round(4)))
    assert (info.names, info.unit) == (("Fp1 (mV)", "Fp2 (mV)"), "mV")
    np.testing.assert_allclose(uv, UV)


def test_unit_in_wide_brackets_is_a_unit(read):
    assert read(table("time,Fp1 \uff08mV\uff09", N / 250, UV[0] / 1000))[0].unit == "mV"


def test_column_with_no_values_is_left_out(read):
    info = read(table("time,Fp1,Fp2", N / 250, "", UV[1]))[0]
    assert (info.names, 'left out "Fp1"' in info.warnings[0]) == (("Fp2",), True)


@pytest.mark.parametrize("spelling", ["({})", "{}-", "-{} uV"])
def test_number_in_an_accountants_spelling_is_refused_by_line_and_cell(read, spelling):
    cells = [spelling.format(-uv) if uv < 0 else uv for uv in UV[0]]
    with pytest.raises(SourceError, match=r'line 3: ".?2\.0.*" under "Fp1" is not a usable number'):
        read(table("time,Fp1", N / 250, cells))


@pytest.mark.parametrize("step_uv", [30, 7.8125, 0.48828125])
def test_step_of_a_table_is_that_of_its_converter(read, step_uv):
    info = read(table("time,EEG", N / 250, (np.rint(UV[0] / step_uv) * step_uv).round(2)))[0]
    assert info.channels[0].step_uv == pytest.approx(step_uv, rel=0.01)


def test_coarse_signal_in_a_fine_edf_file_keeps_its_step(read):
    info = read(edf_bytes(signal("EEG", np.rint(COUNTS[0] / 300) * 300)))[0]
    assert info.channels[0].step_uv == pytest.approx(30)


def test_reference_is_passed_over_unless_it_is_named_or_all_are_as_flat(read):
    flat = [signal(name, COUNTS[n % 2] // 40) for n, name in enumerate(["Cz", "O1", "O2"])]
    data = edf_bytes(flat[0], signal("Fp1", COUNTS[0]), signal("Fp2", COUNTS[1]))
    info = read(data)[0]
    assert info.names == ("Fp1", "Fp2")
    assert 'left out "Cz"' in info.warnings[0]
    assert read(data, channels=["Cz"])[0].names == ("Cz",)
    assert read(edf_bytes(*flat))[0].names == ("Cz", "O1")
    assert read(edf_bytes(*flat[:2], signal("Fp1", COUNTS[0])))[0].names == ("Cz", "O1")


def test_channel_that_is_flat_only_for_a_time_is_kept(read):
    counts = np.resize(COUNTS[0], 60_000)
    suppressed = np.where(np.arange(60_000) < 45_000, counts // 40, counts)
    data = edf_bytes(signal("F3", suppressed), signal("F4", counts), signal("Cz", counts))
    assert read(data)[0].names == ("F3", "F4")


@pytest.mark.parametrize(
    ("labels", "live", "chosen"),
    [
        ("A1 A2 EXG1 EXG2", "A1 A2", ("A1", "A2")),
        ("A1 A2 EXG1 EXG2", "EXG1 EXG2", ("EXG1", "EXG2")),
        ("A1 A2 A3 C1 C2", "A1 A2 A3 C1 C2", ("A1", "A2")),
        ("A1 A2 E1 C3 C4", "A1 A2 E1 C3 C4", ("C3", "C4")),
        ("Fp1 Fp2", "Fp2", ("Fp1", "Fp2")),
    ],
)
def test_numbered_cap_is_eeg_and_idle_inputs_are_passed_over(read, labels, live, chosen):
    railed = np.full(1000, 32767)
    signals = (signal(name, COUNTS[0] if name in live else railed) for name in labels.split())
    assert read(edf_bytes(*signals))[0].names == chosen


NARROW = {"low": -204.8, "high": 204.7, "lowest": -2048, "highest": 2047}


def test_counts_outside_the_headers_range_are_not_clipped(read):
    info, uv, _ = read(edf_bytes(signal("Fp1", COUNTS[0] + 9000, **NARROW)))
    assert info.channels[0].low_uv < uv.min() < uv.max() < info.channels[0].high_uv
    assert "range" in info.warnings[0]


def test_rail_just_outside_the_headers_range_is_still_a_rail(read):
    info = read(edf_bytes(signal("Fp1", (20 * COUNTS[0]).clip(-2050, 2050), **NARROW)))[0]
    assert (info.channels[0].high_uv, info.warnings) == (pytest.approx(204.7), ())


@pytest.mark.parametrize(
    ("fields", "unit"), [({"low": -3.2768, "high": 3.2767}, "mV"), ({"unit": "mV"}, "uV")]
)
def test_unit_that_is_a_thousand_times_out_is_asked_about(read, fields, unit):
    data = edf_bytes(signal("C3", COUNTS[0], **fields))
    with pytest.raises(SourceError, match=r"implausible.*--unit"):
        read(data)
    np.testing.assert_allclose(read(data, unit=unit)[1][0], UV[0, :1000], atol=1e-6)


def test_dead_input_in_a_sound_header_is_replayed_with_the_same_advice(read):
    assert "--unit" in read(edf_bytes(signal("C3", COUNTS[0] // 200)))[0].warnings[0]


def test_signal_with_an_empty_range_is_left_out(read):
    empty = signal("EEG Fz", COUNTS[0], low=0, high=0)
    info = read(edf_bytes(empty, signal("EEG Fp1", COUNTS[1])))[0]
    assert info.names == ("EEG Fp1",)
    assert 'left out "EEG Fz"' in info.warnings[0]
    with pytest.raises(SourceError, match='range of "EEG Fz" is empty'):
        read(edf_bytes(empty))


@pytest.mark.parametrize("bdf", [False, True])
def test_wrong_version_field_is_read_with_a_warning(read, bdf):
    data = edf_bytes(signal("AF3", COUNTS[0]), bdf=bdf, version="20240301", kind="24BIT" * bdf)
    info, uv, _ = read(data)
    np.testing.assert_allclose(uv[0], UV[0, :1000], atol=1e-6)
    assert '"20240301"' in info.warnings[0]


@pytest.mark.parametrize("channels", [[], ["EEG L1"]])
def test_rate_that_is_too_low_is_said_at_once(read, channels):
    with pytest.raises(SourceError, match=r"59 Hz is too low(?!.*--channel)"):
        read(edf_bytes(signal("EEG L1", COUNTS[0, :590], 59)), channels=channels)


def test_slow_eeg_is_taken_only_where_there_is_no_faster(read):
    slow = signal("EEG L1", COUNTS[0, :890], 89)
    assert read(edf_bytes(slow))[0].rate_hz == 89
    assert read(edf_bytes(slow, signal("EEG R1", COUNTS[1])))[0].names == ("EEG R1",)


def test_remark_beside_a_signal_that_started_late_loses_no_sample(read):
    late = np.where(N < 1200, "", UV[0].astype(str))
    _, uv, _ = read(table("time,EEG,note", N / 128, late, np.where(N == 2000, "cough", "")))
    assert np.array_equal(uv[0, 1200:], UV[0, 1200:])


def test_trend_is_on_the_clock_of_the_eeg(tmp_path):
    index = signal("BIS", np.arange(40, 60), 2, **UNSCALED)
    onsets_s = [0, 1, 2, 3, 4, 10, 11, 12, 13, 14]
    (path := tmp_path / "a").write_bytes(
        edf_bytes(signal("EEG", COUNTS[0]), index, onsets_s=onsets_s)
    )
    trend = read_trend(path, "bis")
    assert (trend.times_s.tolist(), trend.values.tolist()) == (onsets_s, list(range(40, 60, 2)))
    sparse = np.where(N % 640 == 64, "50", "")
    path.write_text(table("Time,BIS/EEG1_WAV,BIS/SQI,BIS/BIS", N / 128, UV[0], 99, sparse))
    assert read_trend(path, "BIS").times_s.tolist() == [0.5, 5.5, 10.5, 15.5]
    assert (read_trend(path, "PSI"), read_annotations(path)) == (None, [])


def test_table_is_read_without_room_for_a_temporary_file(read, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert np.array_equal(read(table("time,Fp1,Fp2", N / 250, *UV))[1], UV)


def test_ten_times_the_length_of_text_takes_no_more_memory(tmp_path):
    def peak_for(repeats):
        (path := tmp_path / "long.txt").write_text(table("", *UV, N // 40 % 2) * repeats)
        return peak_bytes(path, SAMPLES * repeats, rate_hz=5000)

    assert peak_for(48) * 1.1 > peak_for(480)
