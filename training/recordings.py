"""The real recordings, which are not part of the project, and their folds."""

import os
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
from scipy import signal

from dsp.arrays import Floats
from hal.files import open_recording
from training.networks import ROOT

FOLDER = Path(os.environ.get("CORTEXD_RECORDINGS", ROOT.parent / "shared" / "recordings"))
FOLDS = 3

_CHANNELS = {"anaesthesia": ("EEG",), "awake-forehead": ("AF7", "AF8")}


@dataclass(frozen=True, slots=True, eq=False)
class Recording:
    name: str
    fold: int  # it is scored by a network that was fitted without this fold
    uv: Floats  # (channels, samples)
    rate_hz: float
    rails_uv: tuple[float, float]
    step_uv: float


@cache
def recordings(kind: str) -> tuple[Recording, ...]:
    """Those of one folder. Folds are runs of neighbours, which are most often the same person."""
    paths = sorted((FOLDER / kind).glob("*.edf"))
    if not paths:
        raise SystemExit(f"no recordings in {FOLDER / kind}; set CORTEXD_RECORDINGS")
    channels = _CHANNELS.get(kind, ())
    return tuple(read(path, channels, FOLDS * n // len(paths)) for n, path in enumerate(paths))


def read(path: Path, channels: tuple[str, ...] = (), fold: int = 0) -> Recording:
    blocks = []
    with closing(open_recording(path, channels)) as stream, suppress(EOFError):
        info = stream.info
        while True:
            if block := stream.read():
                blocks.append(block.uv)
    first = info.channels[0]
    rails_uv = first.low_uv, first.high_uv
    return Recording(path.stem, fold, np.hstack(blocks), info.rate_hz, rails_uv, first.step_uv)


def resampled(recording: Recording, rate_hz: float) -> Recording:
    """Resampling blurs the rails and the counts, which then are unknown."""
    if rate_hz == recording.rate_hz:
        return recording
    ratio = Fraction(rate_hz / recording.rate_hz).limit_denominator(1000)
    level_uv = recording.uv.mean(axis=1, keepdims=True)  # or an offset would leave a ripple
    uv = level_uv + signal.resample_poly(
        recording.uv - level_uv, ratio.numerator, ratio.denominator, axis=1, padtype="edge"
    )
    return replace(recording, uv=uv, rate_hz=rate_hz, rails_uv=(-np.inf, np.inf), step_uv=0)
