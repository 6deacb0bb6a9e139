import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from hal import SourceError
from tests.support.edf import read_all

UV = np.random.default_rng(0).normal([[0], [1500]], 30, (2, 600)).round(2)
ROWS = [f"{n / 200:.3f},{a:.2f},{b:.2f}\n" for n, (a, b) in enumerate(UV.T)]
HEADER = "time,Fp1 (µV),Fp2 (µV)\n"
CLEAN = HEADER + "".join(ROWS)


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, **options):
        (tmp_path / "case.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_all(tmp_path / "case.csv", **options)

    return write_and_read


def lines(*columns, header="", delimiter=","):
    rows = (delimiter.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
    return header + "".join(rows)


def continental(text):
    return text.replace(",", ";").replace(".", ",")


def quoted(text):
    return '"' + text.strip().replace(";", '","').replace("\n", '"\n"') + '"\n'


SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "windows code page": CLEAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": continental(CLEAN),
    "quoted decimal commas": quoted(continental(CLEAN)),
    "spaces": CLEAN.replace(",", "  "),
    "spaces and decimal commas": continental(CLEAN).replace(";", " "),
    "thousands": re.sub(r";1(\d{3},)", r";1.\1", continental(CLEAN)),
    "titles": "sep=,\nBed 7, night 2,\n2024-03-01,,\n\n" + CLEAN,
    "blank rows": CLEAN.replace("5\n", "5\n\n,,\n") + "\n\n",
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "commented header": "# " + CLEAN,
    "row of units": "time,Fp1,Fp2\ns,µV,µV\n" + "".join(ROWS),
    "column of words": HEADER.replace("time", "who,time") + "".join(f"me,{row}" for row in ROWS),
}


@pytest.mark.parametrize("how", SAVED)
def test_table_gives_the_clean_result_however_it_was_saved(read, how):
    info, uv, _ = read(SAVED[how])
    assert (info.names, info.rate_hz, info.warnings) == (("Fp1 (µV)", "Fp2 (µV)"), 200, ())
    assert np.array_equal(uv, UV)
    assert info.channels[0].step_uv == 0.01


@pytest.mark.parametrize("header", ["", "time,1,2\n", ",0,1\n", "Exported on Monday\n"])
def test_time_column_is_found_without_a_helpful_header(read, header):
    info, uv, _ = read(header + "".join(ROWS))
    assert info.rate_hz == 200
    assert np.array_equal(uv, UV)


@pytest.mark.parametrize("decimal", ".,")
def test_bare_column_needs_its_rate(read, decimal):
    text = lines(UV[0]).replace(".", decimal)
    with pytest.raises(SourceError, match=r"no sample rate.*--rate.*source.rate_hz"):
        read(text)
    assert np.array_equal(read(text, rate_hz=200)[1], UV[:1])
    assert read("# Sampling rate: 250 Hz\n" + text)[0].rate_hz == 250


def test_two_whole_numbers_or_one_decimal_is_asked_about(read):
    whole = np.abs(UV).astype(int)
    with pytest.raises(SourceError, match="two numbers, or one with a decimal comma"):
        read(lines(*whole), rate_hz=200)
    assert np.array_equal(read(lines(*whole, header="a,b\n"), rate_hz=200)[1], whole)


START = datetime(2024, 3, 1, 23, 59, 58, tzinfo=UTC)


@pytest.mark.parametrize("rate_hz", [100, 256, 173.61, 5000])
@pytest.mark.parametrize(
    ("name", "spell"),
    [
        ("Time (s)", lambda s: f"{s:.3f}"),
        ("t_ms", lambda s: f"{1000 * s:.1f}"),
        ("timestamp", lambda s: round(1000 * (START.timestamp() + s))),
        ("when", lambda s: (START + timedelta(seconds=s)).isoformat(" ", "microseconds")),
        ("clock", lambda s: f"{START + timedelta(seconds=s):%H:%M:%S.%f}"),
    ],
)
def test_rounded_times_give_the_rate_and_keep_a_gap(read, rate_hz, name, spell):
    count = int(4 * rate_hz)
    kept = np.delete(np.arange(count), np.arange(count // 4, count // 3))
    stamps = [spell(index / rate_hz) for index in kept]
    info, uv, _ = read(lines(stamps, np.resize(UV[0], len(kept)), header=f"{name},EEG\n"))
    assert info.rate_hz == pytest.approx(rate_hz, rel=0 if rate_hz % 1 == 0 else 5e-4)
    assert np.isnan(uv).sum() == pytest.approx(count - len(kept), abs=rate_hz / 1000)
    assert info.started == (START if name in ("timestamp", "when") else None)


def test_frequent_dropped_rows_do_not_lower_the_rate(read):
    kept = np.flatnonzero(np.arange(600) % 20 != 10)
    info, uv, _ = read(HEADER + "".join(ROWS[n] for n in kept))
    assert info.rate_hz == 200
    assert np.array_equal(np.flatnonzero(np.isfinite(uv[0])), kept)


def test_times_taken_on_arrival_make_no_gaps(read):
    arrival = np.arange(6000) // 12 * 12 / 256 + np.random.default_rng(0).uniform(0, 0.004, 6000)
    stamps = (START.timestamp() + np.sort(arrival)).round(4)
    info, uv, _ = read(lines(stamps, np.resize(UV[0], 6000), header="timestamps,TP9\n"))
    assert (info.rate_hz, uv.shape) == (256, (1, 6000))


@pytest.mark.parametrize("lost", [192, 600])
def test_times_taken_on_arrival_show_a_loss_and_its_length_but_not_a_stall(read, lost):
    kept = np.r_[:33_000, 33_000 + lost : 36_000]  # well after the rows that give the rate
    arrival = kept // 12 * 12 / 256
    arrival[31_920:32_148] = arrival[32_148]
    stamps = (START.timestamp() + arrival).round(4)
    _, uv, _ = read(lines(stamps, np.resize(UV[0], len(kept)), header="timestamps,TP9\n"))
    assert np.array_equal(np.flatnonzero(np.isfinite(uv[0])), kept)


def test_times_of_unknown_unit_are_asked_about(read):
    text = lines(range(0, 2400, 4), UV[0], header="time,EEG\n")
    with pytest.raises(SourceError, match=r'unit of "time" is unknown.*--rate'):
        read(text)
    assert np.array_equal(read(text, rate_hz=250)[1], UV[:1])


def test_old_openbci_export_keeps_the_samples_that_its_counter_skipped(read):
    kept = np.delete(np.arange(600), [100, 101, 255, 256, 257])
    title = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
    _, uv, _ = read(lines(kept % 256, *UV[:, kept], 0 * kept, header=title, delimiter=", "))
    assert np.array_equal(np.flatnonzero(np.isfinite(uv[0])), kept)
    assert np.array_equal(uv[:, kept], UV[:, kept])


@pytest.mark.parametrize(("low", "high", "noise"), [(0, 1, 0), (-2.5, 2.5, 0.05), (5000, 0, 20)])
def test_every_edge_of_a_square_wave_is_a_click(read, low, high, noise):
    random = np.random.default_rng(1)
    edges = np.cumsum(random.integers(400, 600, 60))
    level = np.where(np.searchsorted(edges, np.arange(32_000), "right") % 2, high, low)
    wave = level + random.normal(0, noise, len(level)).round(3)
    text = lines(*random.normal(0, 20, (2, len(level))).round(2), wave, delimiter="\t")
    info, _, flags = read(text, rate_hz=5000)
    assert (info.names, info.marks_clicks) == (("column 1", "column 2"), True)
    assert np.array_equal(np.flatnonzero(flags), edges)


def test_third_channel_of_eeg_is_no_marker(read):
    assert not read(lines(*UV, UV[0]), rate_hz=200)[0].marks_clicks


@pytest.mark.parametrize(("per_uv", "unit"), [(1e-6, "V"), (1e-3, "mV"), (1e3, "nV")])
def test_implausible_amplitude_is_asked_about(read, per_uv, unit):
    text = lines(UV[0] * per_uv)
    with pytest.raises(SourceError, match=r"implausible.*--unit"):
        read(text, rate_hz=200)
    np.testing.assert_allclose(read(text, rate_hz=200, unit=unit)[1], UV[:1])
    np.testing.assert_allclose(read(f"eeg_{unit}\n{text}", rate_hz=200)[1], UV[:1])


@pytest.mark.parametrize("uv", [np.full(600, 0.1), UV[0] / 60], ids=["stuck", "flat"])
def test_stuck_or_flat_channel_is_left_for_the_alarms_to_judge(read, uv):
    assert np.array_equal(read(lines(uv), rate_hz=200)[1][0], uv)


def test_blank_cell_is_a_missing_sample_and_a_cut_last_row_is_left_out(read):
    info, uv, _ = read(HEADER + "".join([*ROWS[:9], "0.045,,1\n", *ROWS[10:], "3.000,1"]))
    assert np.argwhere(np.isnan(uv)).tolist() == [[0, 9]]
    assert uv.shape == UV.shape
    assert ["line 602" in info.warnings[0], "blank cells" in info.warnings[1]] == [True, True]


@pytest.mark.parametrize(
    ("at", "row", "reason"),
    [
        (300, "1.500,oops,1", 'line 302: "oops" under "Fp1'),
        (0, "0.000,oops,1.25", 'line 2: "oops"'),
        (300, "#DIV/0!,1,1", 'line 302: "#DIV/0!"'),
        (300, "1.500,inf,1", 'line 302: "inf"'),
        (300, "1.500,1", "line 302 has fewer cells"),
        (300, "1.500,1,5,2,5", "line 302 has more cells"),
        (300, "0.100,1,1", "line 302: its time is missing, or is before"),
        (599, "9000000,1,1", "over the limit of 24 h"),
        (300, "1," * 40_000, "line 302 is over the limit of 65536"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_row_is_refused_by_its_line(read, at, row, reason):
    with pytest.raises(SourceError, match=reason):
        read(HEADER + "".join([*ROWS[:at], row + "\n", *ROWS[at + 1 :]]))


@pytest.mark.parametrize(
    ("text", "options", "reason"),
    [
        ("", {}, "empty"),
        (HEADER, {}, "no rows of numbers"),
        (b"11 2 1\xa011 2", {}, "no whole row"),
        (CLEAN.replace(".", ","), {}, "decimal commas"),
        (CLEAN, {"rate_hz": 250}, "you gave 250 Hz and its times give 200 Hz"),
        (lines(UV[0]), {"rate_hz": 50}, "limits of 60"),
        (CLEAN, {"unit": "furlongs"}, '"furlongs" is not a unit'),
        (CLEAN, {"marker_channel": "TTL"}, 'no signal "TTL" for --marker-channel'),
    ],
    ids=lambda value: str(value)[:20],
)
def test_unusable_table_is_refused_with_the_cause(read, text, options, reason):
    with pytest.raises(SourceError, match=reason):
        read(text, **options)
