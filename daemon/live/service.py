"""`cortexd run` as a service: signals, systemd, and a config file that changes under it."""

import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path

import structlog

from daemon.config import Config, ConfigError, last_good, loading
from daemon.console.errors import UsageError
from daemon.live.monitor import Monitor
from daemon.live.notify import Notifier
from daemon.mqtt.credentials import check_credentials
from hal import SourceError

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class _Loaded:
    text: str
    config: Config


class Service:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._notifier = Notifier()
        self._stop_asked = self._reload_asked = self._press_asked = False
        self._loading: Future[_Loaded] | None = None
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGUSR1):
            signal.signal(number, self._on_signal)
        self._monitor = self._first_monitor()

    def run(self) -> None:
        """Until SIGTERM or SIGINT. After a crash nothing says `offline`, so the will fires."""
        self._notifier.ready()
        while not self._stop_asked:
            monitor = self._monitor
            for _ in monitor.turns():
                self._notifier.feed_watchdog()
                self._follow_config()
                self._follow_source()
                if self._press_asked:
                    self._press_asked = False
                    self._monitor.press_simulated_button()
                if self._stop_asked or self._monitor is not monitor:
                    break
        self._notifier.stopping()
        self._monitor.close()
        log.info("stopped")

    def _on_signal(self, number: int, _frame: object) -> None:
        if number == signal.SIGHUP:
            self._reload_asked = True
        elif number == signal.SIGUSR1:
            self._press_asked = True
        else:
            self._stop_asked = True

    def _first_monitor(self) -> Monitor:
        try:
            loaded = self._load()
        except ConfigError as error:
            fallback = last_good.recall(self._path)
            if fallback is None:
                raise
            return _on_fallback(fallback, error)
        if problem := self._credential_problem(loaded.config):
            fallback = last_good.recall(self._path)
            if fallback and not self._credential_problem(fallback):
                return _on_fallback(fallback, problem)
        # Without a credential the sounder still works, and `broker_lost` names what is missing.
        monitor = Monitor(loaded.config)
        last_good.remember(self._path, loaded.text)
        return monitor

    def _load(self) -> _Loaded:
        text = loading.read_text(self._path)
        return _Loaded(text, loading.parse(text, self._path))

    def _reload(self) -> _Loaded:
        """A connection that may be working is not given up for one that cannot."""
        loaded = self._load()
        changed = loaded.config.mqtt != self._monitor.config.mqtt
        if changed and (problem := self._credential_problem(loaded.config)):
            raise problem
        return loaded

    def _credential_problem(self, config: Config) -> ConfigError | None:
        try:
            check_credentials(config.mqtt)
        except UsageError as error:
            return ConfigError(self._path, str(error))
        return None

    def _follow_config(self) -> None:
        if self._reload_asked and self._loading is None:
            self._reload_asked = False
            self._notifier.reloading()
            self._loading = _in_background(self._reload)
        if self._loading and self._loading.done():
            outcome, self._loading = self._loading, None
            try:
                self._apply(outcome.result())
            except (UsageError, SourceError) as error:
                self._monitor.config_problem = _complain(error)
            self._notifier.ready()

    def _follow_source(self) -> None:
        if self._monitor.source_changed:
            problem = self._monitor.config_problem
            self._restart(self._monitor.config)
            self._monitor.config_problem = problem

    def _apply(self, loaded: _Loaded) -> None:
        if self._monitor.can_take(loaded.config):
            self._monitor.configure(loaded.config)
        else:
            self._restart(loaded.config)
        self._monitor.config_problem = None
        threading.Thread(target=last_good.remember, args=(self._path, loaded.text)).start()
        log.info("config reloaded", path=str(self._path))

    def _restart(self, config: Config) -> None:
        old = self._monitor.config
        self._monitor.close()
        try:
            self._monitor = Monitor(config)
        except (UsageError, SourceError):
            try:
                self._monitor = Monitor(old)
            except (UsageError, SourceError) as error:
                raise RuntimeError(f"neither the new config nor the old starts: {error}") from None
            raise


def _on_fallback(config: Config, error: ConfigError) -> Monitor:
    monitor = Monitor(config)
    monitor.config_problem = _complain(error)
    return monitor


def _in_background(load: Callable[[], _Loaded]) -> Future[_Loaded]:
    """Not on an executor, whose thread would hold up the exit if the disk had hung."""
    future: Future[_Loaded] = Future()

    def work() -> None:
        try:
            future.set_result(load())
        except Exception as error:  # noqa: BLE001  (no file may stop the monitoring)
            future.set_exception(
                error if isinstance(error, UsageError) else UsageError(repr(error))
            )

    threading.Thread(target=work, name="config", daemon=True).start()
    return future


def _complain(error: Exception) -> str:
    """Logs every problem, and returns the first, for the alarm."""
    for line in str(error).splitlines():
        log.error("config not in use", problem=line)
    return error.problems[0] if isinstance(error, ConfigError) else str(error)
