"""The main descriptors, stage by stage."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cortexd.report.plots import marks, style
from cortexd.report.sleep.hypnogram import Hypnogram
from cortexd.report.sleep.measures import WHOLE, Samples
from cortexd.report.sleep.regions import in_order
from cortexd.report.sleep.statistics import Sample
from cortexd.report.trends import LABELS

_SHOWN = ("delta_ratio", "theta_ratio", "alpha_ratio", "beta_ratio")
_ALSO_SHOWN = ("median_hz", "sef90_hz", "spectral_entropy", "total_power_uv2")
_LONG_LABEL = 5


def descriptors(regions: dict[str, Samples], hypnogram: Hypnogram) -> Figure:
    """Mean and standard deviation, with the stimulus regions side by side."""
    figure = style.blank(4.2)
    labels = marks.stage_labels(hypnogram)
    names = [WHOLE, *in_order(set(regions) - {WHOLE})]
    offsets = (np.arange(len(names)) - (len(names) - 1) / 2) * 0.6 / len(names)
    for axes, field in zip(figure.subplots(2, 4).flat, _SHOWN + _ALSO_SHOWN, strict=True):
        for region, offset in zip(names, offsets.tolist(), strict=True):
            by_stage = regions[region].get(LABELS[field], {})
            _points(axes, [by_stage.get(stage) for stage in hypnogram.stages], offset, region)
        slant = 45 if max(map(len, labels)) > _LONG_LABEL or len(labels) > _LONG_LABEL else 0
        axes.set_xticks(range(len(labels)), labels, rotation=slant)
        axes.set(title=LABELS[field], xlim=(-0.6, len(labels) - 0.4))
    if len(names) > 1:
        entries = figure.axes[0].get_legend_handles_labels()
        figure.legend(*entries, loc="outside lower center", ncols=len(names))
    return figure


def _points(axes: Axes, samples: list[Sample | None], offset: float, region: str) -> None:
    means, spreads = np.array([(s.mean, s.sd) if s else (np.nan, np.nan) for s in samples]).T
    axes.errorbar(np.arange(len(samples)) + offset, means, spreads, fmt="o", ms=4, label=region)
