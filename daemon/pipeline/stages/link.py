"""The alarms for missing samples: `link_lost` when they stop, `signal_poor` when many go."""

from collections import deque
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from daemon.alarms.table import Condition, Finding
from daemon.pipeline.stage import Output
from dsp.arrays import Bools
from dsp.settings import setting
from dsp.window import Eeg
from hal import StreamInfo

_LOSS_WINDOW_S = 60
_CLEAR_SHARE = 1 / 3  # of `lost_percent`


@dataclass(frozen=True, slots=True)
class LinkSettings:
    """The stream of samples."""

    lost_after_s: float = setting(3.0, "`link_lost` after this long without a sample", 1, 30)
    lost_percent: float = setting(
        15.0, "`signal_poor` when this much of a minute is lost, besides its longest gap", 1, 15
    )


class _Losses:
    """One channel's share of missing samples, however they are spread."""

    def __init__(self, limit_percent: float, channel: str) -> None:
        self._limit_percent, self._channel = limit_percent, channel
        self._shares: deque[float] = deque(maxlen=_LOSS_WINDOW_S)
        self._is_poor = False

    def update(self, share: float) -> Finding | None:
        self._shares.append(share)
        percent = 100 * self._lost_s() / _LOSS_WINDOW_S
        # Until it has seen a whole window, it may be taking over an alarm that still holds.
        is_sure = len(self._shares) == _LOSS_WINDOW_S and share < 1
        if percent >= self._limit_percent:
            self._is_poor = True
        elif percent < _CLEAR_SHARE * self._limit_percent and is_sure:
            self._is_poor = False
        elif not self._is_poor:
            return None
        seen = "many samples are being lost"
        return Finding(Condition.SIGNAL_POOR, self._is_poor, seen, self._channel, "lost_samples")

    def _lost_s(self) -> float:
        """The longest outage is left out, since one alone is `link_lost` or `lead_off`."""
        lost_s = sum(self._shares)
        if lost_s < 1:
            return lost_s
        outages_s = (len(list(run)) for share, run in groupby(self._shares) if share == 1)
        return lost_s - max(outages_s, default=0)


class LinkStage:
    def __init__(self, settings: LinkSettings, info: StreamInfo) -> None:
        self._limit = settings.lost_after_s * info.rate_hz
        self._missing = 0
        self._losses = [_Losses(settings.lost_percent, name) for name in info.names]

    def update(self, eeg: Eeg, problem: str | None, out: Output) -> None:
        shares = [0.0] * len(self._losses)
        missing = np.isnan(eeg.raw.uv)
        if missing.any():
            self._count_silence(np.asarray(missing.all(axis=0)))
            shares = missing.mean(axis=1).tolist()
        else:
            self._missing = 0
        if self._missing >= self._limit - 1:
            out.findings.append(Finding(Condition.LINK_LOST, True, problem or ""))
        elif not self._missing:
            out.findings.append(Finding(Condition.LINK_LOST, False))
        for losses, share in zip(self._losses, shares, strict=True):
            if finding := losses.update(share):
                out.findings.append(finding)

    def _count_silence(self, silent: Bools) -> None:
        """The samples that have not come since the last one that did."""
        arrived = np.flatnonzero(~silent)
        self._missing = (
            len(silent) - 1 - int(arrived[-1]) if len(arrived) else self._missing + len(silent)
        )
