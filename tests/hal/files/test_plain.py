"""The fast reader of cells gives exactly what Python's own gives, or leaves the cell alone."""

from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hal.files.text.lines import Lines
from hal.files.text.notation import Notation
from hal.files.text.plain import Grid


def grid(cells, decimal="."):
    return Grid(Lines(1, "".join(f"a;{cell};b\n" for cell in cells)), Notation(";", decimal), 3)


@pytest.mark.parametrize("decimal", ".,")
@given(cells=st.lists(st.from_regex(r"-?[0-9]{1,8}(\.[0-9]{0,7})?", fullmatch=True), min_size=1))
def test_decimals_are_read_to_the_last_bit(cells, decimal):
    values, read = grid([cell.replace(".", decimal) for cell in cells], decimal).decimals(1)
    assert read.all()
    assert values.tolist() == list(map(float, cells))


@given(st.lists(st.text("0123456789999.-+e,:\0", max_size=20), min_size=1))
def test_no_other_cell_is_misread(cells):
    values, read = grid(cells).decimals(1)
    assert values[read].tolist() == [float(c) for c, ok in zip(cells, read, strict=True) if ok]


@pytest.mark.parametrize("zone", ["", "Z", "+02:00"])
@given(moments=st.lists(st.datetimes(datetime(2001, 1, 1), datetime(2090, 1, 1)), min_size=1))
def test_times_are_read_as_python_reads_them(moments, zone):
    cells = [moment.isoformat(" ", "milliseconds") + zone for moment in moments]
    values, read = grid(cells).times(1)
    expected = [m.replace(tzinfo=m.tzinfo or UTC) for m in map(datetime.fromisoformat, cells)]
    assert read.all()
    assert values.tolist() == pytest.approx([m.timestamp() for m in expected], abs=1e-6, rel=0)


@pytest.mark.parametrize("seconds", ["005", "5.5", ".55", "-00", "05.", "060", "5"])
def test_damaged_seconds_are_left_to_the_careful_reader(seconds):
    values, read = grid(["3:58:04", f"3:58:{seconds}", "3:58:06.5"]).times(1)
    assert (read.tolist(), values[read].tolist()) == ([True, False, True], [14_284, 14_286.5])


def test_a_fraction_after_a_colon_is_not_taken_for_seconds():
    assert not grid(["2030-01-01 23:59:59:26Z"]).times(1)[1].any()


def test_only_rows_of_the_usual_width_are_taken():
    text = '1;2\n1;2;3\n#1;2\n\n"1;2"\n3;4\n5\n'
    found = Grid(Lines(1, text), Notation(";"), 2)
    assert (found.rows.tolist(), found.decimals(1)[0].tolist()) == ([0, 5], [2, 4])
