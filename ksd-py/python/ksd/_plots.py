"""Figures in matplotlib. Every number in them comes from the library."""

from collections.abc import Sequence
from typing import Any

from . import _core
from ._libraries import require

SIZED = {
    "mean": (0.0, "the draws' mean less the target's, in standard deviations"),
    "spread": (1.0, "the draws' spread over the target's"),
}


def panels(count: int) -> tuple[Any, list[Any]]:
    pyplot = require("matplotlib.pyplot", "a plot")
    figure, axes = pyplot.subplots(
        1, count, figsize=(4.4 * count, 3.2), squeeze=False, layout="constrained"
    )
    return figure, list(axes[0])


def overview(
    findings: Sequence[Any], replicates: list[float], statistic: float, threshold: float
) -> Any:
    by_kind = {
        kind: [found for found in findings if found.kind == kind and found.size is not None][:12]
        for kind in SIZED
    }
    by_kind = {kind: sized for kind, sized in by_kind.items() if sized}
    figure, (*others, last) = panels(len(by_kind) + 1)
    for axes, (kind, sized) in zip(others, by_kind.items(), strict=True):
        rows = range(len(sized))
        axes.hlines(
            rows, [found.low for found in sized], [found.high for found in sized], color="C1"
        )
        axes.plot([found.size for found in sized], rows, "o", color="C1")
        axes.axvline(SIZED[kind][0], color="grey")
        axes.set(
            yticks=rows, yticklabels=[found.place for found in sized], ylim=(len(sized) - 0.5, -0.5)
        )
        axes.set_xlabel(SIZED[kind][1])
    last.hist(replicates, bins=40, color="C0", label="draws from the target")
    last.axvline(statistic, color="C1", label="these draws")
    last.axvline(threshold, color="grey", linestyle="--", label="threshold")
    last.set(xlabel="the kernel statistic", yticks=[])
    last.legend(frameon=False)
    return figure


def of_parameter(outcome: _core.Outcome, name: str) -> Any:
    figures = ("trace", "autocorrelation", "witness")
    curves = {figure: outcome.points(figure, name) for figure in figures}
    figure, (trace, lags, *witness) = panels(2 + len(curves["witness"]))
    for chain in curves["trace"]:
        trace.plot(*zip(*chain, strict=True), linewidth=0.6)
    trace.set(xlabel="draw", ylabel=name)
    lags.bar(*zip(*curves["autocorrelation"][0], strict=True))
    lags.set(xlabel="lag", ylabel="autocorrelation")
    for axes in witness:
        axes.axhline(0, color="grey")
        axes.plot(*zip(*curves["witness"][0], strict=True), ".", color="C1")
        axes.set(xlabel=name, ylabel="witness: the way to move")
    return figure


def curves(runs: Sequence[Any]) -> Any:
    figure, (axes,) = panels(1)
    for run in runs:
        axes.loglog(
            [point.n for point in run.curve],
            [point.v_statistic for point in run.curve],
            label=run.label,
        )
    axes.set(xlabel="draws", ylabel="squared discrepancy V")
    axes.legend(frameon=False)
    return figure
