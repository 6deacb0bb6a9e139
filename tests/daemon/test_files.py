import pytest

from daemon.files import read_at_most, write_whole


def test_a_private_file_replaces_the_old_and_touches_no_neighbour(tmp_path):
    path, neighbour = tmp_path / "bed.toml.last-good", tmp_path / "bed.toml.new"
    for each in (path, neighbour):
        each.write_text("old")
    write_whole(path, b"new", mode=0o600)
    assert {each: each.read_text() for each in tmp_path.iterdir()} == {
        path: "new",
        neighbour: "old",
    }
    assert path.stat().st_mode & 0o777 == 0o600


def test_a_file_is_read_up_to_its_limit_and_no_further(tmp_path):
    path = tmp_path / "file"
    path.write_bytes(bytes(1024))
    assert read_at_most(path, 1024) == bytes(1024)
    path.write_bytes(bytes(1025))
    with pytest.raises(ValueError, match="over the limit of 1 KiB"):
        read_at_most(path, 1024)
