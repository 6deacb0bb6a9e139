"""XDF, as LabRecorder writes the streams of Lab Streaming Layer. Its library reads it whole."""

import gzip
import logging
from collections.abc import Sequence
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from hal.files.annotations import Annotation
from hal.files.channels import unique_names
from hal.files.formats import Format
from hal.files.libraries.recording import Recording, Signal
from hal.files.libraries.stamped import Timeline, gap_warnings
from hal.files.units import stream_unit
from hal.files.waveform import Floats
from hal.timebase import Timebase

_EEG_TYPES = ("", "eeg", "exg")
_TRIGGER_TYPES = ("stim", "trigger", "trg", "marker", "markers")


def load(_: Format, path: Path) -> Recording:
    streams = [stream for stream in _streams(path) if len(stream["time_stamps"])]
    sampled = [stream for stream in streams if _rate_hz(stream) > 0]
    if not sampled:
        raise ValueError("it holds no stream of samples")
    eeg = [stream for stream in sampled if _text(stream["info"], "type").lower() == "eeg"]
    timelines = [Timeline(Timebase(_rate_hz(stream)), stream["time_stamps"]) for stream in sampled]
    main = next((n for n, stream in enumerate(sampled) if eeg and stream is eeg[0]), 0)
    origin = timelines[main]
    places, described = [], []
    for stream, timeline in zip(sampled, timelines, strict=True):
        first_s = 0 if timeline is origin else origin.elapsed_s(stream["time_stamps"][0])[0]
        first = round(first_s * _rate_hz(stream))
        of_eeg = not eeg or any(stream is each for each in eeg)
        for column, (label, unit, type_) in enumerate(_channels(stream)):
            places.append((timeline, stream["time_series"][:, column], first))
            kinds = of_eeg and type_ in _EEG_TYPES, type_ in _TRIGGER_TYPES
            described.append((label, unit, _rate_hz(stream), first + timeline.samples, kinds))
    names = unique_names((label for label, *_ in described), "signal")
    signals = [
        Signal(n, names[n], unit, rate_hz, max(samples, 0), *kinds)
        for n, (_label, unit, rate_hz, samples, kinds) in enumerate(described)
    ]

    def read(chosen: Sequence[Signal], start: int, stop: int) -> Floats:
        each = (places[signal.number] for signal in chosen)
        return np.array([line.cut(values, start - at, stop - at) for line, values, at in each])

    markers: dict[str, list[Annotation]] = {}
    for stream in (stream for stream in streams if not _rate_hz(stream) > 0):
        markers.setdefault(_text(stream["info"], "name"), []).extend(_markers(stream, origin))
    warnings = gap_warnings([origin])
    if "footer" not in sampled[main]:
        warnings.append("the file was not closed properly, so it may be cut short")
    return Recording(signals, read, markers, warnings=warnings)


def _streams(path: Path) -> list[Any]:
    """The library only logs the damage that it skips. Its smoothing would hide short gaps."""
    logger, errors = logging.getLogger("pyxdf"), BufferingHandler(capacity=2**62)
    errors.setLevel(logging.ERROR)
    logger.addHandler(errors)
    logger.propagate = False
    try:
        with path.open("rb") if path.suffix.lower() == ".xdf" else gzip.open(path) as file:
            streams: list[Any] = pyxdf.load_xdf(file, dejitter_timestamps=False)[0]
    finally:
        logger.removeHandler(errors)
    if errors.buffer:
        raise ValueError(errors.buffer[0].getMessage().partition(", scanning")[0])
    return streams


def _rate_hz(stream: Any) -> float:
    is_text = _text(stream["info"], "channel_format") == "string"
    return 0.0 if is_text else float(_text(stream["info"], "nominal_srate"))


def _channels(stream: Any) -> list[tuple[str, str, str]]:
    """The label, unit and type of each. A stream need not describe them."""
    info, count = stream["info"], stream["time_series"].shape[1]
    listed = _child(_child(info, "desc"), "channels").get("channel", [])
    return [
        (
            _text(channel, "label") or f"{_text(info, 'type') or _text(info, 'name')} {n + 1}",
            stream_unit(_text(channel, "unit")),
            _text(channel, "type").lower(),
        )
        for n, channel in enumerate([*listed, *[{}] * count][:count])
    ]


def _markers(stream: Any, origin: Timeline) -> list[Annotation]:
    onsets_s = origin.elapsed_s(stream["time_stamps"]).tolist()
    texts = (" ".join(map(str, sample)) for sample in stream["time_series"])
    return [Annotation(onset_s, None, text) for onset_s, text in zip(onsets_s, texts, strict=True)]


def _child(element: Any, name: str) -> Any:
    """The library gives each XML element as a list, and an empty one as None."""
    return ((element or {}).get(name) or [None])[0] or {}


def _text(element: Any, name: str) -> str:
    return str(_child(element, name) or "").strip()
