import signal
import socket
import subprocess
import sys

import pytest

from daemon.console.errors import UsageError
from station.cli.main import main
from station.cli.options import check
from station.cli.parser import make_parser
from tests.station.support import STATION, Station
from tests.support.processes import cortexd
from tests.support.waiting import free_port


def options(*words):
    """Nothing here opens a socket, so any address may be named."""
    return check(make_parser().parse_args(list(map(str, words))))


def test_by_default_everything_is_on_loopback():
    chosen = options()
    broker = chosen.service.broker
    assert (chosen.address, broker.host, broker.uses_tls) == ("127.0.0.1", "127.0.0.1", False)
    assert chosen.service.webhook is None


@pytest.mark.parametrize("address", ["0.0.0.0", "[::]", "192.0.2.1", "0", "localhost.example"])
def test_any_other_address_needs_a_password(tmp_path, address):
    with pytest.raises(UsageError, match="--page-password-file"):
        options("--listen", f"{address}:8080")
    (tmp_path / "password").write_text("long enough\n")
    chosen = options("--listen", f"{address}:8080", "--page-password-file", tmp_path / "password")
    assert chosen.password == "long enough"
    assert "long enough" not in repr(chosen)


def test_tls_is_the_default_for_a_broker_elsewhere():
    broker = options("--host", "broker.example").service.broker
    assert (broker.address.port, broker.uses_tls) == (8883, True)
    assert not options("--host", "broker.example", "--no-tls").service.broker.uses_tls


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_config_file_is_read_from_its_own_folder_and_a_flag_overrides_it(tmp_path, encoding):
    (tmp_path / "password").write_text("long enough")
    text = """
        port = 1884
        fallbacks = ["localhost:1885"]
        page_password_file = "password"
        expect = ["icu-07"]
        listen = "127.0.0.1:1"
        webhook = "https://ntfy.example/secret-topic"
        webhook_after = 30
    """
    (tmp_path / "station.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    chosen = options("--config", tmp_path / "station.toml", "--listen", "127.0.0.1:2")
    assert chosen.service.broker.nodes == [("127.0.0.1", 1884), ("localhost", 1885)]
    assert (chosen.port, chosen.password) == (2, "long enough")
    assert (chosen.service.expected, chosen.service.webhook.after_s) == (("icu-07",), 30)
    assert "secret-topic" not in repr(chosen)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("prot = 1", 'did you mean "port"'),
        ('port = "1883"', "port: should be a valid integer"),
        ('expect = "icu-07"', "expect: should be a valid list"),
        ("host = ", "line 1|end of document"),
        ("bed = " + "[" * 5000, "nested too deeply"),
        ("#" * 70_000, "65536 bytes"),
    ],
    ids=["misspelt", "quoted", "no list", "cut", "nested", "huge"],
)
def test_a_bad_config_file_names_the_cause(tmp_path, text, remedy):
    (tmp_path / "station.toml").write_text(text)
    with pytest.raises(UsageError, match=f"station.toml: .*({remedy})"):
        options("--config", tmp_path / "station.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_password_file_may_come_from_a_windows_editor(tmp_path, encoding):
    (tmp_path / "password").write_bytes("naïve horse\r\n".encode(encoding))
    assert options("--page-password-file", tmp_path / "password").password == "naïve horse"


def test_state_goes_where_systemd_says_or_else_in_a_folder_for_each_broker(monkeypatch, tmp_path):
    monkeypatch.delenv("STATE_DIRECTORY", raising=False)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    assert options().state.is_relative_to(tmp_path)
    assert options().state != options("--port", 1884).state
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path / "unit"))
    assert options().state == tmp_path / "unit"


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ("--listen 8080", "ADDR:PORT"),
        ("--listen 127.0.0.1:70000", "ADDR:PORT"),
        ("--port 0", "1 to 65535"),
        ("--host a..b", "--host must be"),
        ("--password-file short", "needs --username"),
        ("--username a --password-file missing", "No such file"),
        ("--page-password-file short", "8 characters"),
        ("--page-password-file empty", "first line"),
        ("--ca-file short", "PEM"),
        ("--no-tls --ca-file short", "--no-tls"),
        ("--key-file short", "needs --cert-file"),
        ("--page-cert-file short", "PEM"),
        ("--state short", "--state"),
        ("--config missing", "No such file"),
        ("--fallback localhost", "--fallback: give HOST:PORT"),
        ("--expect icu-*", "no pattern"),
        ("--webhook ntfy.example/topic", "whole address"),
        ("--webhook-after 10", "needs --webhook"),
        ("--webhook http://127.0.0.1/ --webhook-after nan", "--webhook-after: should be"),
        ("--max-trends-mb 1", "--max-trends-mb: should be"),
    ],
)
def test_bad_usage_is_one_line_with_a_remedy(words, remedy, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "short").write_text("secret")
    (tmp_path / "empty").touch()
    assert main(["--state", "state", "--port", str(free_port()), *words.split()]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert remedy in line


def test_a_missing_extra_says_how_to_install_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "aiohttp", None)
    assert main([]) == 2
    assert "[station]" in capsys.readouterr().err


def test_a_port_in_use_is_one_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        listen = f"127.0.0.1:{taken.getsockname()[1]}"
        result = cortexd("station", "--listen", listen, "--port", free_port(), "--state", tmp_path)
    [line] = result.stderr.splitlines()
    assert (result.returncode, result.stdout) == (2, "")
    assert "already in use" in line


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_it_prints_only_its_address_and_stops_cleanly_with_no_broker(tmp_path, number):
    command = [*STATION, "--listen", "127.0.0.1:0", "--port", str(free_port()), "--state", tmp_path]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        ready = process.stdout.readline()
        process.send_signal(number)
        rest, log = process.communicate(timeout=60)
    assert ready.split()[-1].startswith("http://127.0.0.1:")
    assert (process.returncode, rest) == (0, "")
    assert "Traceback" not in log


def test_it_stops_cleanly_while_the_broker_is_frozen(tmp_path, broker):
    with Station(tmp_path, broker.port) as station:
        station.wait_for_broker()
        broker.process.send_signal(signal.SIGSTOP)
        assert station.stop() == 0
