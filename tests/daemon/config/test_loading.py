from dataclasses import fields
from pathlib import Path

import pytest

from daemon.config import Config, ConfigError, last_good, load
from daemon.config.checking import TABLES
from daemon.config.keys import keys_of
from daemon.mqtt.settings import MqttSettings

MINIMAL = '[bed]\nid = "icu-07"\n[source]\nkind = "simulator"\n'


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.delenv("STATE_DIRECTORY", raising=False)
    return tmp_path / "bed.toml"


def problems(path, text):
    path.write_text(text)
    with pytest.raises(ConfigError) as caught:
        load(path)
    return caught.value.problems


def test_every_problem_is_reported_at_once_with_a_remedy(path):
    text = '[source]\nkind = "simulater"\nspeed = 0\n[mqtt]\nprot = 1\n[storge]\n[signal]\nport = 1'
    found = "\n".join(problems(path, text))
    assert "[bed] id: is required" in found
    assert 'did you mean "simulator"?' in found
    assert "[source] speed: 0 is not allowed; give a number from 0.1 to 1000" in found
    assert '[mqtt] prot: unknown key; did you mean "port"?' in found
    assert '[storge]: unknown table; did you mean "storage"?' in found
    assert "[signal] port: unknown key; it belongs under [mqtt]" in found


@pytest.mark.parametrize("value", ['"5"', "true", "nan", "inf", "[5]", "{a = 5}", "2030-01-01"])
def test_only_a_number_passes_for_a_number(path, value):
    assert "[source] speed:" in problems(path, f"{MINIMAL}speed = {value}")[0]


@pytest.mark.parametrize("name", ["", "a/b", "#", "+", "..", "bed 1", "bed\\n", "x" * 65])
def test_a_bed_id_cannot_reach_another_topic_or_folder(path, name):
    assert "[bed] id:" in problems(path, MINIMAL.replace("icu-07", name))[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_from_a_windows_editor_gives_the_clean_result(path, encoding, newline):
    path.write_text(MINIMAL)
    clean = load(path)
    path.write_bytes(f"# 5 µV\n{MINIMAL}".replace("\n", newline).encode(encoding))
    assert load(path) == clean


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("speed = 1,5", "decimals with a point"),
        ("scenario = \u201cawake\u201d", "curly quotes"),
        ("scenario = awake", "text goes in"),
        ("#" * 70_000, "64 KiB"),
        ("a." * 3000 + "a = 1", "4096 characters"),
        ("a = " + "[\n" * 5000, "8 levels"),
        ("a = " + "[" * 9 + "]" * 9, "8 levels"),
    ],
    ids=lambda value: value[:20],
)
def test_a_malformed_or_huge_file_is_refused_with_the_cause(path, line, cause):
    assert cause in problems(path, MINIMAL + line)[0]


@pytest.mark.parametrize(
    "line",
    ['password = "hunter2"', 'port = "hunter2"', 'host = "mqtt://me:hunter2@x"', "a = hunter2"],
)
def test_a_misplaced_password_is_not_echoed(path, line):
    assert "hunter2" not in str(problems(path, f"{MINIMAL}[mqtt]\n{line}"))


def test_relative_paths_count_from_the_file(path):
    path.write_text(MINIMAL)
    assert load(path).bed_directory == path.parent / "state" / "icu-07"


def test_under_systemd_the_state_directory_is_the_default(path, monkeypatch):
    monkeypatch.setenv("STATE_DIRECTORY", "/var/lib/cortexd")
    path.write_text(MINIMAL)
    assert load(path).storage.directory == Path("/var/lib/cortexd")


@pytest.mark.parametrize(
    ("host", "port"),
    [("127.0.0.1", 1883), ("::1", 1883), ("localhost", 1883), ("127.0.0.1.example", 8883)],
)
def test_tls_is_the_default_off_loopback(host, port):
    settings = MqttSettings(host)
    assert (settings.address[1], settings.uses_tls) == (port, port == 8883)


@pytest.mark.parametrize("table", TABLES)
def test_every_default_is_allowed_and_every_number_has_a_range(table):
    for key in keys_of(TABLES[table]).values():
        if key.default is not None:
            value = str(key.default) if isinstance(key.default, Path) else key.default
            assert key.parse(value) == key.default
        assert key.allowed not in ("a number", "a whole number"), key.name
    assert {field.name for field in fields(Config)} == set(TABLES)


def test_the_last_good_copy_gives_the_same_config(path):
    assert last_good.recall(path) is None
    path.write_text(MINIMAL)
    last_good.remember(path, MINIMAL)
    assert last_good.recall(path) == load(path)
