"""Chooses a recording's EEG and its click marks from the signals that it holds."""

import difflib
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TypeVar

import numpy as np

from hal.files.labels import Likeness, Signal, likenesses
from hal.files.limits import LOWEST_RATE_HZ, MOST_CHANNELS, check_rate
from hal.files.request import CHANNEL_OPTION, MARKER_OPTION, Request
from hal.files.units import microvolts_in
from hal.files.waveform import Waveform

CLICK = "Click"
_USUAL_CHANNELS = 2
_LONGEST_NAME = 48
_MOST_LISTED = 48
_MOST_EXAMINED = 64
_REFERENCE_RMS_UV = 1.0  # an input joined to its own reference shows only the amplifier's noise
_REFERENCE_SHARE = 0.1  # of its neighbours' amplitude: a flat brain is flat in all of them

_FULL_RATE_HZ = 100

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
    """The signals asked for or, failing that, the first two that are labelled most like EEG."""
    if request.channels:
        return _asked_for(signals, request, marker)
    return _first_of_one_rate(_likeliest(signals, [marker])[1])


def choose_live_eeg(
    signals: Sequence[_S],
    request: Request,
    marker: _S | None,
    waveform_of: Callable[[_S], Waveform],
    unfit: Collection[_S] = (),
) -> tuple[list[_S], list[str]]:
    """As `choose_eeg`, but by their samples too. Gives warnings about what it passed over."""
    if request.channels:
        return _asked_for(signals, request, marker), []
    rank, likely = _likeliest(signals, [marker, *unfit])
    waveforms = {signal.name: waveform_of(signal) for signal in likely[:_MOST_EXAMINED]}
    likely = [s for s in likely[:_MOST_EXAMINED] if _may_be_eeg(waveforms[s.name], rank)]
    if not likely:
        raise _no_eeg(signals)
    idle = _idle(likely, waveforms, rank, request)
    chosen = _first_of_one_rate([s for s in likely if s.name not in idle] or likely)
    reached = likely[: likely.index(chosen[-1])] if len(chosen) == _USUAL_CHANNELS else likely
    warnings = [
        f'left out "{s.name}", which {idle[s.name]}; {CHANNEL_OPTION} takes it all the same'
        for s in reached
        if s not in chosen and idle.get(s.name)
    ]
    if rank is Likeness.UNKNOWN and len(signals) > len(chosen) + (marker is not None):
        warnings.append(f"no signal is named as EEG; choose others with {CHANNEL_OPTION}")
    return chosen, warnings


def find_signal(signals: Sequence[_S], wanted: str) -> _S | None:
    for spell in (str, str.casefold, _bare):
        found = [signal for signal in signals if spell(signal.name) == spell(wanted)]
        if len(found) == 1:
            return found[0]
    return None


def _asked_for(signals: Sequence[_S], request: Request, marker: _S | None) -> list[_S]:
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


def _likeliest(signals: Sequence[_S], unfit: Collection[_S | None]) -> tuple[Likeness, list[_S]]:
    ranked = [(r, s) for r, s in zip(likenesses(signals), signals, strict=True) if s not in unfit]
    # A slower signal is analysed only in part, so it is taken only where there is no other.
    is_full = any(rank >= Likeness.VOLTAGE and s.rate_hz >= _FULL_RATE_HZ for rank, s in ranked)
    least_hz = _FULL_RATE_HZ if is_full else LOWEST_RATE_HZ
    fast = [(rank, signal) for rank, signal in ranked if signal.rate_hz >= least_hz]
    best = max((rank for rank, _ in fast), default=Likeness.OTHER)
    slow_hz = [s.rate_hz for rank, s in ranked if rank > best and rank >= Likeness.VOLTAGE]
    if best < Likeness.VOLTAGE and any(slow_hz):
        check_rate(max(slow_hz))
    if best is Likeness.OTHER:
        raise _no_eeg(signals)
    return best, [signal for rank, signal in fast if rank is best]


def _no_eeg(signals: Sequence[Signal]) -> ValueError:
    usable = any(signal.rate_hz >= LOWEST_RATE_HZ for signal in signals)
    remedy = f"name one with {CHANNEL_OPTION}" if usable else f"EEG needs {LOWEST_RATE_HZ} Hz"
    return ValueError(f"no signal looks like EEG. It holds {_listing(signals)}; {remedy}")


def _may_be_eeg(waveform: Waveform, rank: Likeness) -> bool:
    return rank is Likeness.EEG or not (waveform.is_counter or waveform.is_pulse_wave)


def _idle(
    likely: Sequence[Signal], waveforms: dict[str, Waveform], rank: Likeness, request: Request
) -> dict[str, str]:
    """The signals that carry nothing, each with the reason if it is worth a warning."""
    if rank is Likeness.UNKNOWN:
        idle = {s.name: "" for s in likely if waveforms[s.name].is_held}
    elif len(likely) > _USUAL_CHANNELS:
        idle = {s.name: "never changes" for s in likely if not waveforms[s.name].moves}
    else:  # one of a pair that is stuck has come off, which is worth its alarm
        idle = {}
    idle |= {
        s.name: "has no values"
        for s in likely
        if not waveforms[s.name].values.size and rank > Likeness.UNKNOWN
    }
    rms_uv = {
        s.name: waveforms[s.name].liveliest_rms * (microvolts_in(request.unit or s.unit) or 1)
        for s in likely
        if s.name not in idle and waveforms[s.name].moves
    }
    live_uv = [uv for uv in rms_uv.values() if uv >= _REFERENCE_RMS_UV]
    if 2 * len(live_uv) < len(rms_uv) or not live_uv:  # then it is the lively ones that are odd
        return idle
    flat_uv = min(_REFERENCE_RMS_UV, _REFERENCE_SHARE * float(np.median(live_uv)))
    reason = "is nearly flat throughout, as a reference is"
    return idle | {name: reason for name, uv in rms_uv.items() if uv < flat_uv}


def _first_of_one_rate(likely: list[_S]) -> list[_S]:
    return [signal for signal in likely if signal.rate_hz == likely[0].rate_hz][:_USUAL_CHANNELS]


def _find(signals: Sequence[_S], wanted: str, option: str) -> _S:
    if found := find_signal(signals, wanted):
        return found
    near = difflib.get_close_matches(wanted, [signal.name for signal in signals], n=1)
    hint = f' Did you mean "{near[0]}"?' if near else ""
    raise ValueError(
        f'there is no signal "{printable(wanted)}" for {option}.{hint} It holds {_listing(signals)}'
    )


def _bare(name: str) -> str:
    """So that "fp1" finds "EEG Fp1-Ref", "3" finds "column 3", and "BIS" finds "BIS/BIS"."""
    trimmings = r"^(?:eeg|column|raw)[ ._]|^[\w-]{3,}/|-ref$|\.+$| ?[(\[].*[)\]]$"
    return re.sub(trimmings, "", name.strip().casefold())


def _listing(signals: Sequence[Signal]) -> str:
    listed = ", ".join(f'"{s.name}" ({s.rate_hz:g} Hz)' for s in signals[:_MOST_LISTED])
    more = len(signals) - _MOST_LISTED
    return f"{listed} and {more} more" if more > 0 else listed or "no signals"
