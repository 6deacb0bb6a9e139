"""The tables of means by stage, and of the t tests between stages."""

from collections.abc import Sequence
from itertools import combinations

from cortexd.report import wording
from cortexd.report.blocks import Cell, Table
from cortexd.report.sleep.hypnogram import Hypnogram
from cortexd.report.sleep.measures import Samples
from cortexd.report.sleep.statistics import Sample, holm, t_test
from cortexd.report.trends import LABELS
from daemon.console.printing import percent

_Pair = tuple[str, str]

_SIGNIFICANT = 0.05
_PLACE = {label: place for place, label in enumerate(LABELS.values())}


def time_in_stages(hypnogram: Hypnogram, end_s: float) -> Table:
    seconds = dict.fromkeys(hypnogram.stages, 0.0)
    for bout in hypnogram.bouts:
        seconds[bout.stage] += max(min(bout.end_s, end_s) - max(bout.start_s, 0), 0)
    spent = [*seconds.values(), max(end_s - sum(seconds.values()), 0)]
    cells = [Cell(wording.duration(s), percent(s / end_s)) for s in spent]
    return Table(["", *seconds, "Not scored"], [[Cell("Time"), *cells]])


def means(samples: Samples, stages: Sequence[str]) -> Table:
    rows = [
        [Cell(measure), *(_mean(samples[measure].get(stage)) for stage in stages)]
        for measure in _in_order(samples)
    ]
    return Table(["Mean ± SD", *stages], rows)


def tests(samples: Samples, stages: Sequence[str]) -> Table | None:
    """Pairs and measures with too few values for any test are left out."""
    every_pair = list(combinations(stages, 2))
    found = {measure: _tests(samples[measure], every_pair) for measure in _in_order(samples)}
    pairs = [pair for pair in every_pair if any(pair in cells for cells in found.values())]
    rows = [
        [Cell(measure), *(cells.get(pair, Cell("–")) for pair in pairs)]
        for measure, cells in found.items()
        if cells
    ]
    return Table(["t test", *(f"{a} v {b}" for a, b in pairs)], rows) if rows else None


def _in_order(samples: Samples) -> list[str]:
    return sorted(samples, key=lambda measure: _PLACE.get(measure, len(_PLACE)))


def _mean(sample: Sample | None) -> Cell:
    if sample is None:
        return Cell("–")
    spread = f" ± {wording.number(sample.sd)}" if sample.count > 1 else ""
    return Cell(wording.number(sample.mean) + spread, f"n {sample.count}")


def _tests(by_stage: dict[str, Sample], pairs: list[_Pair]) -> dict[_Pair, Cell]:
    tried = {(a, b): t_test(by_stage.get(a, Sample()), by_stage.get(b, Sample())) for a, b in pairs}
    done = {pair: test for pair, test in tried.items() if test}
    corrected = holm([test.p for test in done.values()])
    return {
        pair: Cell(f"p {wording.p_value(p)}", f"t {wording.number(test.t)}", p < _SIGNIFICANT)
        for (pair, test), p in zip(done.items(), corrected, strict=True)
    }
