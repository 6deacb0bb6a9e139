"""Averaged responses to clicks: waveforms, phasors and the rapid method's pictures."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from cortexd.report.evoked import as_complex
from cortexd.report.plots import style
from dsp.evoked.results import Peak, Phasor, RateResponse, Scalogram, Waveform
from dsp.evoked.totals import Totals

_SHOWN_MS, _BRAINSTEM_MS = 120, 15
_ACROSS = 3
_DEVIATIONS = 2

Responses = Mapping[str, RateResponse]  # by rate


def waveforms(responses: Responses, brainstem: tuple[Waveform, Peak | None] | None) -> Figure:
    wide = {name: response.wide for name, response in responses.items() if response.wide}
    figure, panels = _grid(bool(brainstem) + len(responses) + len(wide), 2.1)
    if brainstem:
        pooled, wave_v = brainstem
        _waveform(
            panels.pop(0), "All clicks", pooled, {"V": wave_v} if wave_v else {}, _BRAINSTEM_MS
        )
    for name, response in responses.items():
        _waveform(panels.pop(0), f"{name} Hz", response.waveform, response.peaks, _SHOWN_MS)
        if name in wide:
            _waveform(panels.pop(0), f"{name} Hz, wide band", wide[name], {}, math.inf)
    return figure


def by_stage(stages: Mapping[str, Responses], colours: Mapping[str, str]) -> Figure:
    """Each rate's waveform above its phasor, in one colour for each stage."""
    rates = _rates_in(stages)
    figure = style.blank(4.8)
    grid = figure.subplots(2, len(rates), squeeze=False)
    for rate, (above, below) in zip(rates, grid.T, strict=True):
        seen = {stage: found[rate] for stage, found in stages.items() if rate in found}
        for stage, response in seen.items():
            unbanded = replace(response.waveform, spread_uv=None)  # bands would hide each other
            _trace(above, unbanded, _SHOWN_MS, colours[stage], stage)
        above.set_title(f"{rate} Hz")
        _phasors(below, rate, [(r.phasor, colours[stage]) for stage, r in seen.items()])
    style.key(grid[0, -1])
    return figure


def phasors(responses: Responses) -> Figure:
    figure = style.blank(2.7)
    panels = figure.subplots(1, len(responses), squeeze=False)[0]
    for axes, (name, response) in zip(panels, responses.items(), strict=True):
        _phasors(axes, name, [(response.phasor, style.BLUE)])
    return figure


def rapid(totals: Totals) -> Figure | None:
    """None if there were too few sweeps."""
    average, component, scalogram = (
        totals.rapid_average(),
        totals.principal_component(),
        totals.scalogram(),
    )
    if not (average and component and scalogram):
        return None
    figure, (left, middle, right) = _grid(3, 2.3)
    _waveform(left, "Average of aligned sweeps", average, {}, math.inf)
    heading = f"Principal component ({component[1]:.0%} of power)"
    _waveform(middle, heading, component[0], {}, math.inf)
    _scalogram(right, scalogram)
    return figure


def _rates_in(stages: Mapping[str, Responses]) -> list[str]:
    return sorted({rate for found in stages.values() for rate in found}, key=float)


def _grid(count: int, row_in: float) -> tuple[Figure, list[Axes]]:
    rows = math.ceil(count / _ACROSS)
    figure = style.blank(row_in * rows)
    across = math.ceil(count / rows)
    return figure, [figure.add_subplot(rows, across, n + 1) for n in range(count)]


def _waveform(
    axes: Axes, heading: str, waveform: Waveform, peaks: Mapping[str, Peak], until_ms: float
) -> None:
    _trace(axes, waveform, until_ms, style.BLUE)
    axes.set_title(heading)
    for name, peak in peaks.items():
        point = (peak.ms, float(np.interp(peak.ms, waveform.ms, waveform.uv)))
        lift = -11 if name.startswith("N") else 4
        axes.plot(*point, "o", ms=3, color=style.RED)
        axes.annotate(name, point, (0, lift), textcoords="offset points", ha="center", size=8)


def _trace(axes: Axes, waveform: Waveform, until_ms: float, colour: str, name: str = "") -> None:
    shown = waveform.ms <= until_ms
    ms, uv = waveform.ms[shown], waveform.uv[shown]
    axes.axhline(0, color=style.UNUSABLE, lw=0.7, zorder=0)
    axes.plot(ms, uv, color=colour, lw=0.9, label=name)
    if waveform.spread_uv is not None:
        band_uv = _DEVIATIONS * waveform.spread_uv[shown]
        axes.fill_between(ms, uv - band_uv, uv + band_uv, color=colour, alpha=0.22, lw=0)
    axes.set(xlabel="ms", ylabel="µV")
    axes.margins(x=0, y=0.18)


def _phasors(axes: Axes, rate: str, coloured: list[tuple[Phasor, str]]) -> None:
    for phasor, colour in coloured:
        tip = as_complex(phasor)
        axes.plot([0, tip.real], [0, tip.imag], color=colour, marker="o", ms=3, markevery=[1])
        radius_uv = _DEVIATIONS * phasor.spread_uv
        axes.add_patch(Circle((tip.real, tip.imag), radius_uv, fc=colour, alpha=0.22))
    reach_uv = 1.1 * max(0.01, *(p.uv + _DEVIATIONS * p.spread_uv for p, _ in coloured))
    axes.set(xlim=(-reach_uv, reach_uv), ylim=(-reach_uv, reach_uv), aspect="equal")
    axes.set(title=f"{rate} Hz phasor", xlabel="Cosine (µV)", ylabel="Sine (µV)")
    for axis, through_zero in ((axes.xaxis, axes.axhline), (axes.yaxis, axes.axvline)):
        axis.set_major_locator(MaxNLocator(4, symmetric=True))
        through_zero(0, color=style.UNUSABLE, lw=0.7, zorder=0)


def _scalogram(axes: Axes, scalogram: Scalogram) -> None:
    mesh = axes.pcolormesh(scalogram.ms, scalogram.hz, scalogram.uv, cmap="magma")
    axes.set(title="Daubechies-6 scalogram", xlabel="ms", ylabel="Hz", yscale="log")
    axes.set_yticks([100, 200, 500, 1000], ["100", "200", "500", "1000"])
    axes.set_yticks([], minor=True)
    style.figure_of(axes).colorbar(mesh, ax=axes, label="µV")
