"""The box itself: its sounder, its button, its disk and its clock."""

import os
import shutil
import sys
import tempfile
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cortexd.doctor.verdict import Verdict
from daemon.config import Config
from daemon.state.downtime import is_synchronised
from hal import SourceError
from hal.gpio import GpioButton, GpioSounder

_THREE_BEEPS_S = 1.3
_PRESS_S, _SETTLE_S, _LOOK_S = 10.0, 0.2, 0.02
_JOURNAL_MB = 100


def sounder(pin: int | None) -> Verdict:
    if pin is None:
        return Verdict.warn(
            "none is set, so with the network down no alarm is heard",
            "wire a buzzer, and set [sounder] pin",
        )
    try:
        with closing(GpioSounder(pin)) as buzzer:
            buzzer.sound("medium")
            time.sleep(_THREE_BEEPS_S)
    except SourceError as error:
        return Verdict.problem(str(error), "correct [sounder] pin")
    return Verdict.ok(f"three beeps on GPIO {pin}; confirm them by ear")


def button(pin: int | None) -> Verdict:
    """At a terminal it asks for a press. Elsewhere it can only see that the button is not stuck."""
    if pin is None:
        return Verdict.skip("none is set, so with the network down no alarm can be silenced")
    attended = sys.stdin is not None and sys.stdin.isatty()
    try:
        with closing(GpioButton(pin)) as switch:
            if attended:
                print(f"Press the button on the box within {_PRESS_S:g} s.", file=sys.stderr)
            if _is_pressed(switch, _PRESS_S if attended else _SETTLE_S):
                return Verdict.ok(f"pressed and let go on GPIO {pin}")
            problem = switch.problem or ("it is held down" if switch.is_down else None)
    except SourceError as error:
        return Verdict.problem(str(error), "correct [button] pin")
    if problem:
        return Verdict.fail(f"GPIO {pin}: {problem}", "free it; it must be a normally open switch")
    if attended:
        return Verdict.fail(f"no press came on GPIO {pin}", "wire it between that pin and ground")
    return Verdict.ok(f"GPIO {pin} is not stuck; run doctor at a terminal to try a press")


def _is_pressed(switch: GpioButton, within_s: float) -> bool:
    deadline_s = time.monotonic() + within_s
    while time.monotonic() < deadline_s:
        time.sleep(_LOOK_S)
        if switch.take_press():
            return True
    return False


def disk(config: Config) -> Verdict:
    directory = config.bed_directory
    try:
        # Making the folder here would give it the wrong owner, under sudo.
        nearest = next(path for path in (directory, *directory.parents) if path.exists())
        with tempfile.TemporaryFile(dir=nearest, buffering=0) as file:
            file.write(bytes(4096))
            os.fsync(file.fileno())
        free_mb, used_mb = shutil.disk_usage(nearest).free / 1e6, _size_mb(directory)
    except OSError as error:
        return Verdict.fail(
            f"{directory} cannot be written: {error.strerror}",
            "run as the cortexd user; or correct its owner, or [storage] directory",
        )
    found = f"{directory} can be written, with {free_mb:,.0f} MB free"
    if free_mb < _JOURNAL_MB:
        return Verdict.fail(found, f"free at least {_JOURNAL_MB} MB for the alarm journal")
    if config.recorder.enabled and free_mb + used_mb < config.recorder.cap_mb + _JOURNAL_MB:
        return Verdict.warn(
            f"{found}: less than the recordings may take", "free some, or lower [recorder] cap_mb"
        )
    return Verdict.ok(found)


def _size_mb(directory: Path) -> float:
    return sum(path.stat().st_size for path in directory.rglob("*") if path.is_file()) / 1e6


def clock() -> Verdict:
    now = datetime.now(UTC)
    found = f"{now:%Y-%m-%d %H:%M:%S} UTC"
    remedy = "give the box a time server (NTP= in timesyncd.conf), then `timedatectl set-ntp true`"
    if is_synchronised():
        return Verdict.ok(f"{found}, synchronised")
    if now < _installed() - timedelta(days=1):
        return Verdict.fail(f"{found} is before cortexd was installed", remedy)
    return Verdict.warn(f"{found}, not synchronised, so alarm times may be wrong", remedy)


def _installed() -> datetime:
    return datetime.fromtimestamp(Path(__file__).stat().st_mtime, UTC)
