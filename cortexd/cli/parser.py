"""Every command and its arguments. It imports nothing heavy, so that `--help` is instant."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from daemon import __version__

_Number = TypeVar("_Number", int, float)

_SCENARIOS = (
    "awake, anaesthesia, burst-suppression, isoelectric, hypoxia, lead-off, sensor-off, "
    "interference, arrest-under-muscle, slow-waves, quiet-forehead, noisy or tour"
)
_WEEK_S = 7 * 24 * 3600


def _between(kind: type[_Number], low: float, high: float) -> Callable[[str], _Number]:
    def convert(text: str) -> _Number:
        try:
            if low <= kind(text) <= high:
                return kind(text)
        except ValueError:
            pass
        noun = "a whole number" if kind is int else "a number"
        raise ArgumentTypeError(f"{text!r} is not {noun} from {low:.10g} to {high:.10g}")

    return convert


def _config(parser: ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, required=True, metavar="FILE", help="the TOML file")


def _recording(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        type=Path,
        metavar="FILE",
        help="EDF, BDF, text, a folder from the recorder, or a format of the formats extra",
    )
    add("--config", type=Path, metavar="FILE", help="TOML that changes the analyses' settings")
    add("--channel", action="append", default=[], metavar="NAME", help="an EEG signal; repeatable")
    add(
        "--marker-channel",
        metavar="NAME",
        help="the signal or marker that gives the clicks (default: Click)",
    )
    add("--rate", type=_between(float, 60, 1e6), metavar="HZ", help="if the file does not say")
    add("--unit", help="uV, mV or V, if the file does not say or is wrong")


def _replay(parser: ArgumentParser) -> None:
    _recording(parser)
    parser.add_argument("--json", action="store_true", help="print every message as JSON Lines")


def _report(parser: ArgumentParser) -> None:
    _recording(parser)
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="FILE.html", help="the page to write")
    add("--stages", type=Path, metavar="HYPNOGRAM", help="sleep stages, as EDF+ annotations or CSV")
    add("--csv", type=Path, metavar="FILE.csv", help="also write the trends here")


def _demo(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--scenario", default="tour", metavar="NAME", help=f"{_SCENARIOS} (the default)")
    add("--speed", type=_between(float, 0.1, 1000), default=25, metavar="X", help="default: 25")
    add("--seconds", type=_between(float, 1, _WEEK_S), metavar="N", help="of signal, then stop")
    add("--station", action="store_true", help="add more beds and their nurse station's page")


def _simulate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", help=_SCENARIOS)
    add("--out", type=Path, required=True, metavar="FILE.bdf", help="the recording to write")
    add("--seconds", type=_between(int, 1, _WEEK_S), metavar="N", help="its length")
    add("--seed", type=_between(int, 0, 2**32 - 1), default=0, metavar="N", help="which patient")
    add("--programme", choices=["off", "anaesthesia", "sleep", "brainstem"], help="the clicks")


def _check_config(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the TOML file")


def _fallbacks(parser: ArgumentParser) -> None:
    purpose = "another node of the same broker cluster; repeatable"
    parser.add_argument(
        "--fallback", action="append", default=[], metavar="HOST:PORT", help=purpose
    )


def _watch(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--config", type=Path, metavar="FILE", help="TOML whose [mqtt] table names the broker")
    add("--host", help="the broker (default: 127.0.0.1)")
    add("--port", type=_between(int, 1, 65_535), help="default: 1883, or 8883 with TLS")
    _fallbacks(parser)


def _ward(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    for name, (purpose, add_arguments) in _WARD_ACTIONS.items():
        action = actions.add_parser(name, **_described(purpose))
        action.add_argument("folder", type=Path, metavar="DIR", help="the ward's folder")
        add_arguments(action)


def _ward_init(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--host", required=True, metavar="NAME", help="the broker, as the boxes will call it")
    add("--port", type=_between(int, 1, 65_535), default=8883, metavar="P", help="default: 8883")
    add("--bind", metavar="ADDR", help="the one address at which the broker listens")
    _fallbacks(parser)
    add("--page-host", metavar="NAME", help="serve the station's page to the ward, at this name")
    _days(parser)


def _bed_id(parser: ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="the bed's id; never a patient's name")


def _ward_add_bed(parser: ArgumentParser) -> None:
    _bed_id(parser)
    add = parser.add_argument
    add("--like", type=Path, metavar="FILE", help="take all but the id and [mqtt] from this config")
    add("--sounder-pin", type=int, metavar="N", help="the sounder's GPIO pin (BCM number)")
    add("--button-pin", type=int, metavar="N", help="the acknowledge button's GPIO pin")
    add("--simulate", metavar="SCENARIO", help=f"in place of the board: {_SCENARIOS}")


def _ward_renew(parser: ArgumentParser) -> None:
    purpose = "instead, give this bed (or station, or viewer) a new password"
    parser.add_argument("id", nargs="?", metavar="ID", help=purpose)
    _days(parser)


def _days(parser: ArgumentParser) -> None:
    kind, purpose = _between(int, 1, 3650), "how long the certificates last (default: 730)"
    parser.add_argument("--days", type=kind, default=730, metavar="N", help=purpose)


def _history(parser: ArgumentParser) -> None:
    _config(parser)
    add = parser.add_argument
    add("--last", type=_between(int, 1, 1e6), metavar="N", help="only the newest N entries")
    add("--json", action="store_true", help="print each entry as a line of JSON")


def _schema(parser: ArgumentParser) -> None:
    parser.add_argument("type", nargs="?", metavar="TYPE", help="as in a message; default: all")


_Choices = dict[str, tuple[str, Callable[[ArgumentParser], None]]]

_WARD_ACTIONS: _Choices = {
    "init": ("make a ward's authority, broker and station", _ward_init),
    "add-bed": ("make a bed's account, and the folder for its box", _ward_add_bed),
    "remove-bed": ("withdraw a bed's account", _bed_id),
    "renew": ("make new certificates under the same authority", _ward_renew),
}

_COMMANDS: _Choices = {
    "run": ("monitor one bed", _config),
    "demo": ("a simulated patient, a broker and a subscriber, all on this machine", _demo),
    "replay": ("run a recording through the monitor at full speed", _replay),
    "report": ("write a page of plots and tables about a recording", _report),
    "simulate": ("write a simulated recording", _simulate),
    "check-config": ("list every problem in a config file", _check_config),
    "ward": ("set up a ward's broker, station and beds", _ward),
    "doctor": ("check a box's hardware, broker, disk and clock", _config),
    "watch": ("show beds and alarms in the terminal", _watch),
    "history": ("list a bed's past alarms and commands", _history),
    "schema": ("print the JSON Schema of the MQTT messages", _schema),
    "station": ("serve the nurse station's page", lambda _: None),  # it has a parser of its own
}


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="cortexd", description="A bedside EEG monitor. Not a certified medical device."
    )
    parser.add_argument("--version", action="version", version=f"cortexd {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (purpose, add_arguments) in _COMMANDS.items():
        add_arguments(commands.add_parser(name, **_described(purpose)))
    return parser


def _described(purpose: str) -> dict[str, Any]:
    description = f"{purpose[0].upper()}{purpose[1:]}."
    # An abbreviation that works today would break when a later release adds a flag.
    return {"help": purpose, "description": description, "allow_abbrev": False}
