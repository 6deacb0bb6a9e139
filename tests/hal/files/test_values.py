"""Cells are read as Python reads them, whether or not their rows are plain enough for NumPy."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hal.files.text.exporters import Exporter
from hal.files.text.lines import Lines
from hal.files.text.notation import Notation
from hal.files.text.table import Column, Table
from hal.files.text.values import RowReader

pytestmark = pytest.mark.parametrize("ending", [[], ["# a comment"]], ids=["plain", "odd"])


def read_rows(texts, decimal=".", holds_times=False):
    """The second of two columns, with NaN for a cell that would be refused."""
    column = Column(1, "EEG", "", holds_times, is_sparse=False)
    table = Table(Path(), Notation(";", decimal), "", Exporter(), (column,), (), 2, 2, 1)
    return RowReader(table, [column], lenient=True).read(Lines(1, texts))


def read(cells, ending, **options):
    return read_rows([f"a;{cell}" for cell in cells] + ending, **options).values[0]


@pytest.mark.parametrize("decimal", ".,")
@given(cells=st.lists(st.from_regex(r"-?[0-9]{1,8}(\.[0-9]{0,7})?", fullmatch=True), min_size=1))
def test_decimals_are_read_to_the_last_bit(ending, cells, decimal):
    values = read([cell.replace(".", decimal) for cell in cells], ending, decimal=decimal)
    assert values.tolist() == list(map(float, cells))


@given(cells=st.lists(st.text("0123456789999.-+e:\0", max_size=20), min_size=1))
def test_no_other_cell_is_misread(ending, cells):
    values = read(cells, ending)
    is_read = np.isfinite(values)
    assert values[is_read].tolist() == [
        float(c) for c, ok in zip(cells, is_read, strict=True) if ok
    ]


def test_a_comma_among_decimal_points_can_only_group_thousands(ending):
    values = read(["1,234.5", "12,5", "1.2,345"], ending)
    assert np.array_equal(values, [1234.5, np.nan, np.nan], equal_nan=True)


@pytest.mark.parametrize("zone", ["", "Z", "+02:00"])
@given(moments=st.lists(st.datetimes(datetime(2001, 1, 1), datetime(2090, 1, 1)), min_size=1))
def test_times_are_read_as_python_reads_them(ending, moments, zone):
    cells = [moment.isoformat(" ", "milliseconds") + zone for moment in moments]
    values = read(cells, ending, holds_times=True)
    expected = [m.replace(tzinfo=m.tzinfo or UTC) for m in map(datetime.fromisoformat, cells)]
    assert values.tolist() == pytest.approx([m.timestamp() for m in expected], abs=1e-6, rel=0)


@pytest.mark.parametrize("seconds", ["005", "5.5", ".55", "-00", "05.", "060", "5"])
def test_damaged_seconds_are_not_read(ending, seconds):
    values = read(["3:58:04", f"3:58:{seconds}", "3:58:06.5"], ending, holds_times=True)
    assert np.array_equal(values, [14_284, np.nan, 14_286.5], equal_nan=True)


def test_a_fraction_after_a_colon_is_not_taken_for_seconds(ending):
    (seconds,) = read(["2030-01-01 23:59:59:26Z"], ending, holds_times=True)
    assert seconds % 60 == pytest.approx(59.26)


def test_only_rows_of_the_usual_width_are_taken(ending):
    batch = read_rows(["1;2", "1;2;3", "#1;2", "", '"1;2"', "3;4", "5", *ending])
    assert (list(batch.line_numbers), batch.values[0].tolist()) == ([1, 6], [2, 4])
