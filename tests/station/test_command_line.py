import signal
import socket
import subprocess
import sys

import pytest

from station.__main__ import main, make_parser
from station.errors import UsageError
from station.options import check
from tests.station.support import STATION, Station
from tests.support.processes import cortexd
from tests.support.waiting import free_port


def options(*words):
    """Nothing here opens a socket, so any address may be named."""
    return check(make_parser().parse_args(list(map(str, words))))


def test_by_default_everything_is_on_loopback():
    chosen = options()
    assert (chosen.address, chosen.broker.host, chosen.broker.tls) == ("127.0.0.1",) * 2 + (None,)


@pytest.mark.parametrize("address", ["0.0.0.0", "[::]", "192.0.2.1", "0", "localhost.example"])
def test_any_other_address_needs_a_password(tmp_path, address):
    with pytest.raises(UsageError, match="--page-password-file"):
        options("--listen", f"{address}:8080")
    (tmp_path / "password").write_text("long enough\n")
    chosen = options("--listen", f"{address}:8080", "--page-password-file", tmp_path / "password")
    assert chosen.password == "long enough"
    assert "long enough" not in repr(chosen)


def test_tls_is_the_default_for_a_broker_elsewhere():
    broker = options("--host", "broker.example").broker
    assert (broker.port, broker.tls.check_hostname) == (8883, True)
    assert options("--host", "broker.example", "--no-tls").broker.tls is None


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
        ("--host a..b", "not a host name"),
        ("--password-file short", "needs --username"),
        ("--username a --password-file missing", "No such file"),
        ("--page-password-file short", "8 characters"),
        ("--page-password-file empty", "first line"),
        ("--ca-file short", "PEM"),
        ("--no-tls --ca-file short", "cannot go with"),
        ("--key-file short", "needs --cert-file"),
        ("--page-cert-file short", "PEM"),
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
