import os
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from structlog.testing import capture_logs

from daemon.pipeline.snapshot import Snapshot
from daemon.state import state_file
from daemon.state.downtime import Downtime, Moment, downtime
from daemon.state.state_file import Saved
from daemon.state.state_store import StateFiles, StateStore
from tests.support.waiting import wait_until

START = datetime(2030, 1, 1, tzinfo=UTC)


def moment(clock_s=0, uptime_s=5000, boot="a", synchronised=True):
    time = START + timedelta(seconds=clock_s)
    return Moment(time=time, synchronised=synchronised, kernel_boot=boot, uptime_s=uptime_s)


def saved(number):
    snapshot = Snapshot(
        mode="live",
        patient_since=START,
        standing_by=False,
        limits=None,
        baselines={"stage": [number, 0.1]},
        episodes=(),
    )
    return Saved(moment=moment(), calibration="", announced={}, snapshot=snapshot)


OLD, NEW = saved(1), saved(2)
DATA = state_file.encode(OLD)


@pytest.fixture(autouse=True)
def memory(tmp_path, monkeypatch):
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path / "memory"))
    with capture_logs():
        yield tmp_path / "memory"


def test_the_latest_state_is_there_for_the_next_run(tmp_path, memory):
    with closing(StateStore(tmp_path)) as store:
        assert (store.found.saved, store.found.current, store.fault) == (None, True, None)
        store.save(OLD)
        store.save(NEW)
    with closing(StateStore(tmp_path)) as store:
        assert store.found.saved == NEW
    assert not memory.exists()


@given(st.integers(0, len(DATA) - 1), st.integers(1, 255), st.booleans())
def test_a_changed_or_missing_byte_is_always_noticed(offset, flip, cut):
    rest = b"" if cut else bytes([DATA[offset] ^ flip]) + DATA[offset + 1 :]
    with pytest.raises(ValueError, match=r"damaged|format"):
        state_file.decode(DATA[:offset] + rest)


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (b"", "damaged"),
        (DATA.replace(b"state 1", b"state 2"), "has format 2"),
        (state_file.seal(b"[" * 100_000), "not valid"),
        (state_file.seal(OLD.model_dump_json().replace("live", "dead").encode()), "not valid"),
        (DATA + b" " * state_file.MAX_BYTES, "limit of 8 MB"),
    ],
    ids=["empty", "later", "nested", "invalid", "huge"],
)
def test_a_file_that_cannot_be_used_is_set_aside_and_reported(tmp_path, data, why):
    (tmp_path / "patient.state").write_bytes(data)
    with closing(StateStore(tmp_path)) as store:
        store.save(NEW)
        assert (store.found.saved, why in store.fault) == (None, True)
    assert (tmp_path / "patient.damaged").read_bytes() == data
    assert StateFiles(tmp_path).load().saved == NEW


def test_a_power_cut_at_any_step_of_a_write_leaves_one_whole_state(tmp_path, monkeypatch):
    files, steps = StateFiles(tmp_path), []
    files.write(DATA)
    fsync, replace = os.fsync, Path.replace

    def note(step):
        steps.append((step, state_file.decode(files.path.read_bytes())))

    monkeypatch.setattr(os, "fsync", lambda fd: (note(f"sync {_kind(fd)}"), fsync(fd)))
    monkeypatch.setattr(Path, "replace", lambda *paths: (note("rename"), replace(*paths)))
    files.write(state_file.encode(NEW))
    assert steps == [("sync file", OLD), ("rename", OLD), ("sync folder", NEW)]
    files.path.with_suffix(".state.new").write_bytes(DATA[:50])
    assert files.load().saved == NEW


def _kind(descriptor):
    return "folder" if Path(f"/dev/fd/{descriptor}").is_dir() else "file"


def test_without_a_disk_the_state_waits_in_memory_and_is_stored_when_it_is_back(tmp_path, memory):
    folder = tmp_path / "state"
    folder.write_text("a file in the folder's place")
    with closing(StateStore(folder)) as store:
        store.save(NEW)
        assert "cannot be written" in wait_until(lambda: store.fault)
        assert StateFiles(folder).load().saved == NEW
        folder.unlink()
        wait_until(lambda: store.fault is None)
    assert (StateFiles(folder).load().saved, list(memory.iterdir())) == (NEW, [])


def test_a_copy_in_a_folder_that_others_can_write_is_not_believed(tmp_path, memory):
    files = StateFiles(tmp_path)
    memory.mkdir()
    memory.chmod(0o777)
    files.fallback.write_bytes(DATA)
    assert files.load().saved is None


@pytest.mark.parametrize(
    ("then", "now", "expected"),
    [
        (moment(), moment(5, 5005), Downtime(5, True)),
        (moment(synchronised=False), moment(5, 5005, synchronised=False), Downtime(5, True)),
        (moment(), moment(90, 20, "b"), Downtime(90, True)),
        (moment(), moment(10, 20, "b", synchronised=False), Downtime(20, False)),
        (moment(), moment(9000, 20, "b", synchronised=False), Downtime(9000, False)),
        (moment(), moment(-9000, 5005), Downtime(5, False)),
        (moment(synchronised=False), moment(9000, 5005), Downtime(5, True)),
        (moment(synchronised=False), moment(9000, 20, "b"), Downtime(20, False)),
    ],
    ids=[
        "crash",
        "crash with no time server",
        "reboot",
        "stale clock",
        "battery clock",
        "clock set back",
        "clock corrected in a crash",
        "clock corrected in a reboot",
    ],
)
def test_the_length_of_a_stop_is_claimed_only_where_a_clock_can_know_it(then, now, expected):
    assert downtime(then, now) == expected
