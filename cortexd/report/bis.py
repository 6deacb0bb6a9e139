"""The BIS that another monitor wrote into the recording."""

from pathlib import Path

import numpy as np

from cortexd.report.columns import Columns
from hal import SourceError, StreamInfo
from hal.files import Trend, read_trend

_SHORTEST_STEP_S = 5  # monitors export it every 1 to 5 s


def bis_in(path: Path, info: StreamInfo) -> Trend | None:
    """As finely as a plot can show it, with NaN in its gaps. None if there is none to read."""
    try:
        trend = read_trend(path, "BIS", info.rate_hz)
    except SourceError:
        return None  # the EEG still counts
    if trend is None:
        return None
    # Monitors write 0, -1 or a huge number where they have no index.
    known = (trend.values >= 0.5) & (trend.values <= 100) & (trend.times_s >= 0)
    known &= trend.times_s < (info.duration_s or np.inf)
    if not known.any():
        return None
    times_s = trend.times_s[known]
    step_s = max(round(np.median(np.diff(times_s))) if len(times_s) > 1 else 0, _SHORTEST_STEP_S)
    columns = Columns((), info.duration_s, step_s)
    for time_s, value in zip(times_s, trend.values[known], strict=True):
        columns.add(time_s, value)
    return Trend(columns.centres_s, columns.means())
