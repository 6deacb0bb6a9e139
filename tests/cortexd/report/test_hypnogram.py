import contextlib
import math
from datetime import UTC, datetime

import edfio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cortexd.report.sleep.reading import read_hypnogram
from daemon.console.errors import UsageError
from hal import Channel, StreamInfo
from tests.support.recordings import recording

NIGHT = StreamInfo(
    100, (Channel("Fz"),), "replay", False, 86_400, datetime(2024, 1, 1, 23, 59, tzinfo=UTC)
)
SCORED = [(0, 30, "Wake"), (30, 90, "N2"), (90, 120, "REM")]
SPELLINGS = {
    "headed": "onset,duration,stage\n0,30,W\n30,60,N2\n90,30,R\n",
    "reordered": "Sleep Stage,Duration (s),Onset (s)\nWake,30,0\nn2,60,30\nREM,30,90",
    "semicolons": "sep=;\r\nNight 1;;\r\n;;\r\nOnset;Duration;Stage\r\n0,0;30,0;W\r\n"
    "30,0;60,0;N2\r\n\r\n90,0;30,0;R\r\n;;\r\n",
    "titled": "Hypnogram\n\nonset\tstage\n0\tW\n30\tN2\n60\tN2\n90\tR\n",
    "quoted": '"start","end","description"\n"0","30","Sleep stage W"\n'
    '"30","90","Sleep stage 2"\n"90","120","Sleep stage R"\n',
    "all quoted": '"onset","stage"\n"0","W"\n"30","N2"\n"60","N2"\n"90","R"\n',
    "row of units": "onset,duration,stage\nmin,s,-\n0,30,W\n0.5,60,N2\n1.5,30,R\n",
    "note of two lines": 'onset,duration,stage,note\n0,30,W,"a\nb"\n30,60,N2,\n90,30,R,\n',
    "title alone": "Hypnogram\n0,30,W\n30,60,N2\n90,30,R\n",
    "dated": "time,stage\n1 Jan 2024 11:59:00 PM,W\n1 Jan 2024 11:59:30 PM,N2\n"
    "2 Jan 2024 12:00:00 AM,N2\n2 Jan 2024 12:00:30 AM,R\n",
    "minutes": "onset_min,duration_min,stage\n0,0.5,W\n0.5,1,N2\n1.5,0.5,R\n",
    "one column": "W\nN2\nN2\nR\n",
    "one headed column": "Stage\rW\rN2\rN2\rR\r",
    "codes with 4 for REM": "# by epoch\n0\n2\n2\n4\n",
    "codes with 5 for REM": "0.0\n2.0\n2.0\n5.0\n",
    "epochs from 1": "epoch,stage\n1,W\n2,N2\n3,N2\n4,R\n",
    "unheaded epochs": "0,W\n1,N2\n2,N2\n3,R\n",
    "unheaded durations": "0,30,W\n30,60,N2\n90,30,R\n",
    "unheaded ends": "0,30,W\n30,90,N2\n90,120,R\n",
    "foreign headings": "Beginn;Dauer;Stadium\n0;30;W\n30;60;N2\n90;30;R\n",
    "spaces": "0 30 W\n30 60 N2\n90 30 R\n",
    "elapsed": "time,stage\n0:00:00,W\n0:00:30,N2\n0:01:00,N2\n0:01:30,R\n",
    "over midnight": "start,end,stage\n23:59:00,23:59:30,W\n23:59:30,00:00:30,N2\n"
    "00:00:30,00:01:00,R\n",
}


@pytest.fixture
def read(tmp_path):
    def bouts(text, encoding="utf-8"):
        (tmp_path / "stages.csv").write_bytes(text.encode(encoding))
        return spans(read_hypnogram(tmp_path / "stages.csv", NIGHT))

    return bouts


def spans(hypnogram):
    return [(bout.start_s, bout.end_s, bout.stage) for bout in hypnogram.bouts]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_way_of_saving_a_hypnogram_reads_the_same(read, spelling, encoding):
    assert read(SPELLINGS[spelling], encoding) == SCORED


def test_other_labels_are_kept_and_the_last_change_lasts_to_the_end(read):
    found = read("onset,stage\n0,Induction\n300,?\n400,Surgery\n")
    assert found == [(0, 300, "Induction"), (400, math.inf, "Surgery")]


def test_thousands_in_an_onset_are_not_decimals(read):
    found = read('onset,stage\n0,W\n300,N1\n600,N2\n990,N3\n"1,890",R\n')
    assert found[-1] == (1890, math.inf, "REM")


def test_an_unscored_row_in_one_column_does_not_shift_later_epochs(read):
    assert read("W\n\nN2\nN2\n\n") == [(0, 30, "Wake"), (60, 120, "N2")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("onset,stage\n", "no stage"),
        ("onset,stage\n0,W\nsoon,N2\n", "line 3"),
        ("onset,stage\n30,W\n0,N2\n", "do not rise"),
        ("onset,duration,stage\n0,60,W\n30,30,N2\n", "overlap at 30 s"),
        ("onset,duration,stage\n0,30,W\n30,-30,N2\n", "ends before it starts"),
        ("onset,duration,stage\n90000,30,W\n", "no part of the recording"),
        ("onset\n0\n600\n990\n", "no sleep stages"),
        ("1.5,2.5\n3.5,4.5\n", "no sleep stages"),
        ("stage\n" + "\n".join("abcdefghijklnopq"), "limit is 12"),
        pytest.param("W\n" * 1_000_001, "limit of 2 MB", id="huge"),
    ],
)
def test_a_bad_hypnogram_is_refused_with_the_cause(read, text, cause):
    with pytest.raises(UsageError, match=cause):
        read(text)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    st.lists(
        st.sampled_from([*',;\t\n\n" -:.014W', "30", "onset", "stage", "end", "epoch", "1:00:00"])
    )
)
def test_any_text_is_read_or_refused(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any-hypnogram.csv"
    path.write_text("".join(pieces))
    with contextlib.suppress(UsageError):
        bouts = read_hypnogram(path, NIGHT).bouts
        assert all(bout.start_s < bout.end_s for bout in bouts)


def test_a_real_hypnogram_has_the_n3_that_edfio_finds_in_stages_3_and_4():
    path = recording("formats/SC4001EC-Hypnogram.edf")
    deep_s = sum(a.duration for a in edfio.read_edf(path).annotations if a.text[-1] in "34")
    hypnogram = read_hypnogram(path, NIGHT)
    assert hypnogram.stages == ["Wake", "REM", "N1", "N2", "N3"]
    assert sum(end - start for start, end, stage in spans(hypnogram) if stage == "N3") == deep_s


def test_events_among_annotated_stages_are_not_stages(tmp_path):
    written = [(0, None, "W"), (10, 5, "Arousal"), (30, 60, "Sleep stage N2"), (90, None, "R")]
    edfio.Edf([], annotations=[edfio.EdfAnnotation(*a) for a in written]).write(tmp_path / "h.edf")
    assert spans(read_hypnogram(tmp_path / "h.edf", NIGHT)) == SCORED
