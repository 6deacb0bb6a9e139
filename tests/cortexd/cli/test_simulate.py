import errno

import mne
import numpy as np
import pytest

from cortexd.cli import main
from hal.files.bdf import BdfWriter
from hal.simulator.patient import Patient


def simulate(out, *options, scenario="anaesthesia"):
    return main(["simulate", scenario, "--out", str(out), "--seconds", "12", *options])


def test_mne_reads_the_patient_the_clicks_and_the_captions(tmp_path):
    assert simulate(tmp_path / "a.bdf", "--seed", "5", scenario="isoelectric") == 0
    raw = mne.io.read_raw_bdf(tmp_path / "a.bdf", verbose="error")
    clicks = raw.get_data("Click")[0] != 0
    assert (raw.info["sfreq"], raw.n_times) == (5000, 60_000)
    assert clicks[:23_552].sum() == 111  # one cycle of the anaesthesia programme
    expected_uv = Patient("isoelectric", 5).render(clicks, np.zeros_like(clicks))
    assert np.abs(1e6 * raw.get_data(["EEG1", "EEG2"]) - expected_uv).max() < 0.05
    assert raw.annotations.onset.tolist() == [0, 10]
    assert raw.annotations.description[1] == "Simulated: A flat EEG"


def test_clicks_can_be_left_out(tmp_path):
    simulate(tmp_path / "a.bdf", "--programme", "off")
    assert not mne.io.read_raw_bdf(tmp_path / "a.bdf", verbose="error").get_data("Click").any()


def test_a_seed_gives_the_same_file_each_time(tmp_path):
    for name, seed in ("a1", "b1", "c2"):
        simulate(tmp_path / f"{name}.bdf", "--seed", seed)
    a, b, c = (path.read_bytes() for path in sorted(tmp_path.iterdir()))
    assert a == b != c


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failure_leaves_the_earlier_file_and_nothing_else(tmp_path, monkeypatch, failure):
    def fail(*_):
        raise failure

    out = tmp_path / "a.bdf"
    out.write_text("earlier")
    monkeypatch.setattr(BdfWriter, "write", fail)
    assert simulate(out) != 0
    assert (list(tmp_path.iterdir()), out.read_text()) == ([out], "earlier")


@pytest.mark.parametrize(
    ("scenario", "name", "message"),
    [
        ("asleep", "a.bdf", "choose from awake"),
        ("awake", "a.edf", "ends in .bdf"),
        ("awake", "absent/a.bdf", "there is no folder"),
        ("awake", "folder.bdf", "is not a file"),
    ],
)
def test_bad_usage_is_status_2_and_writes_nothing(tmp_path, capsys, scenario, name, message):
    (tmp_path / "folder.bdf").mkdir()
    assert simulate(tmp_path / name, scenario=scenario) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.rglob("*")] == ["folder.bdf"]
