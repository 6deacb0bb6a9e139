from datetime import UTC, datetime

from cortexd.cli.watch_lines import Ward
from daemon.messages import Metrics, Status

HEADER = {
    "bed": "icu-07",
    "boot": "b",
    "seq": 0,
    "t": 0,
    "mode": "live",
    "time": datetime(2030, 1, 1, tzinfo=UTC),
}


def test_a_bed_that_goes_quiet_is_shown_lost_once():
    ward = Ward()
    ward.hear(Status(**HEADER, state="online"), retained=True, now_s=0)
    assert ward.silences(14) == []
    assert "LOST" in ward.silences(15)[0]
    assert ward.silences(16) == []


def test_text_from_the_network_cannot_steer_the_terminal():
    message = Metrics(**HEADER, channels={"\x1b[2J": {"quality": "good\nfake"}})
    (line,) = Ward().hear(message, retained=False, now_s=0)
    assert line.isprintable()


def test_the_depth_index_is_shown_with_its_flag_and_the_asymmetry():
    tense = {"quality": "good", "depth_index": 71.6, "depth_index_muscle": True}
    message = Metrics(**HEADER, channels={"L": tense, "R": {"quality": "gap"}}, asymmetry=0.125)
    (line,) = Ward().hear(message, retained=False, now_s=0)
    assert all(text in line for text in ("depth 72 (muscle)", "depth --", "asymmetry 0.12"))
