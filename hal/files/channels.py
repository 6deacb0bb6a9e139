"""Chooses a recording's EEG and its click marks from the signals that it holds."""

import difflib
import re
from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

from hal.files.limits import LOWEST_RATE_HZ, MOST_CHANNELS
from hal.files.request import CHANNEL_OPTION, MARKER_OPTION, Request
from hal.files.units import microvolts_in

CLICK = "Click"
_LONGEST_NAME = 48
_MOST_LISTED = 48

_EEG_WORD = re.compile(
    r"(?:eeg|exg)\w*|(?:fp|af|f|ft|fc|c|t|tp|cp|p|po|o)(?:z|10|[1-9])", re.IGNORECASE
)
_OTHER_WORD = re.compile(
    r"(?:e[ckom]g|resp|acc|gyro|mark|trig|stim|click|event|annot|temp|time|pleth|thor|abd|"
    r"impedance|battery|digital|analog|packet|package|unnamed)\w*|"
    r"(?:[lr]oc|[hvlr]eog|chin|leg|effort|flow|airflow|snore|s[ap]o2|ppg|pulse|hr|bis|dc|gsr|eda|"
    r"status|sti|ttl|sync|photic|aux|other|used|index|counter|sample|date|label|stage)\d*",
    re.IGNORECASE,
)


class Signal(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def unit(self) -> str: ...

    @property
    def rate_hz(self) -> float: ...


_S = TypeVar("_S", bound=Signal)


def printable(text: str) -> str:
    """The text on one line, with nothing that a terminal would obey."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def unique_names(labels: Iterable[str], fallback: str) -> list[str]:
    """Printable names, none blank and no two alike, since results are filed under them."""
    names: dict[str, None] = {}
    for number, label in enumerate(labels, start=1):
        name = printable(label)[:_LONGEST_NAME] or f"{fallback} {number}"
        while name in names:
            name = f"{name} #{number}"
        names[name] = None
    return list(names)


def choose_marker(signals: Sequence[_S], request: Request) -> _S | None:
    if request.marker_channel:
        return _find(signals, request.marker_channel, MARKER_OPTION)
    return next((signal for signal in signals if signal.name.lower() == CLICK.lower()), None)


def choose_eeg(signals: Sequence[_S], request: Request, marker: _S | None) -> list[_S]:
    """The signals asked for or, failing that, the first two that look most like EEG."""
    if not request.channels:
        return _likeliest(signals, marker)
    chosen = [_find(signals, name, CHANNEL_OPTION) for name in request.channels]
    chosen = list({signal.name: signal for signal in chosen}.values())
    if len(chosen) > MOST_CHANNELS:
        raise ValueError(f"{len(chosen)} channels is over the limit of {MOST_CHANNELS}")
    if marker in chosen:
        raise ValueError(f"the click marks are not EEG; leave them out of {CHANNEL_OPTION}")
    if len({signal.rate_hz for signal in chosen}) > 1:
        raise ValueError(
            f"{_listing(chosen)} differ in rate; choose signals of one rate with {CHANNEL_OPTION}"
        )
    return chosen


def is_named_eeg(signal: Signal) -> bool:
    return _likeness(signal) == 3


def _likeliest(signals: Sequence[_S], marker: _S | None) -> list[_S]:
    usable = [s for s in signals if s is not marker and s.rate_hz >= LOWEST_RATE_HZ]
    best = max(map(_likeness, usable), default=0)
    if not best:
        raise ValueError(
            f"no signal looks like EEG at {LOWEST_RATE_HZ} Hz or more. It holds "
            f"{_listing(signals)}; name one with {CHANNEL_OPTION}"
        )
    likely = [signal for signal in usable if _likeness(signal) == best]
    return [signal for signal in likely if signal.rate_hz == likely[0].rate_hz][:2]


def _likeness(signal: Signal) -> int:
    """From 0, named as something else, to 3, named as EEG or after a scalp electrode."""
    words = re.findall(r"[^\W_]+", signal.name)
    if any(map(_OTHER_WORD.fullmatch, words)):
        return 0
    if any(map(_EEG_WORD.fullmatch, words)):
        return 3
    return 2 if microvolts_in(signal.unit) else int(not signal.unit)


def _find(signals: Sequence[_S], wanted: str, option: str) -> _S:
    for spell in (str, str.casefold, _bare):
        found = [signal for signal in signals if spell(signal.name) == spell(wanted)]
        if len(found) == 1:
            return found[0]
    near = difflib.get_close_matches(wanted, [signal.name for signal in signals], n=1)
    hint = f' Did you mean "{near[0]}"?' if near else ""
    raise ValueError(
        f'there is no signal "{printable(wanted)}" for {option}.{hint} It holds {_listing(signals)}'
    )


def _bare(name: str) -> str:
    """So that "fp1" finds "EEG Fp1-Ref", and "3" finds "column 3"."""
    return re.sub(r"^(?:eeg|column) |-ref$|\.+$| ?[(\[].*[)\]]$", "", name.strip().casefold())


def _listing(signals: Sequence[Signal]) -> str:
    listed = ", ".join(f'"{s.name}" ({s.rate_hz:g} Hz)' for s in signals[:_MOST_LISTED])
    more = len(signals) - _MOST_LISTED
    return f"{listed} and {more} more" if more > 0 else listed or "no signals"
