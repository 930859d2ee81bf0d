"""Figures in matplotlib. Every number in them comes from the library."""

import math
from collections.abc import Sequence
from typing import Any

from . import _core
from ._libraries import require

UNKNOWN = {
    (True, False): "target's sd unknown",
    (False, True): "target's mean unknown",
    (False, False): "target unknown",
}


def panels(count: int, height: float = 3.2) -> tuple[Any, list[Any]]:
    pyplot = require("matplotlib.pyplot", "a plot")
    figure, axes = pyplot.subplots(
        1, count, figsize=(4.4 * count, height), squeeze=False, layout="constrained"
    )
    return figure, list(axes[0])


def overview(outcome: _core.Outcome, statistic: float, threshold: float) -> Any:
    worst = outcome.worst()
    figure, (first, last) = panels(2, max(3.2, 1.2 + 0.3 * len(worst)))
    for y, (_, [(mean, sd), of_mean, of_sd]) in enumerate(worst):
        has_mean, has_sd = not math.isnan(of_mean[0]), not math.isnan(of_sd[0])
        for band in (of_mean, of_sd, [-end for end in of_sd]):
            first.plot(
                band, [y + 0.15] * 2, color="C0", alpha=0.2, linewidth=7, solid_capstyle="butt"
            )
        first.errorbar(mean, y - 0.15, xerr=sd, fmt="o", markersize=4, color="C1")
        first.errorbar(
            0,
            y + 0.15,
            xerr=1 if has_sd else None,
            fmt="o" if has_mean else "none",
            markersize=4,
            color="C0",
        )
        if unknown := UNKNOWN.get((has_mean, has_sd)):
            first.annotate(
                unknown,
                (0.98, y + 0.25),
                xycoords=("axes fraction", "data"),
                ha="right",
                va="center",
                color="grey",
                size="small",
            )
    first.set_yticks(range(len(worst)), [name for name, _ in worst], parse_math=False)
    first.set(
        ylim=(len(worst) - 0.5, -0.5), xlabel="mean ± sd, in the target's standard deviations"
    )
    first.set_title("draws", loc="left", color="C1")
    first.set_title("target", loc="right", color="C0")
    replicates = outcome.replicates()
    last.hist(replicates, bins=40, color="C0", label="draws from the target")
    last.axvline(statistic, color="C1", label="these draws")
    last.axvline(threshold, color="grey", linestyle="--", label="threshold")
    last.set(xlabel="the kernel statistic", yticks=[])
    last.legend(frameon=False)
    return figure


def of_parameter(outcome: _core.Outcome, name: str, is_transformed: bool) -> Any:
    label = f"{name}, unconstrained" if is_transformed else name
    figures = ("trace", "autocorrelation", "witness")
    curves = {figure: outcome.points(figure, name) for figure in figures}
    figure, (trace, lags, *witness) = panels(2 + len(curves["witness"]))
    for chain in curves["trace"]:
        trace.plot(*zip(*chain, strict=True), linewidth=0.6)
    trace.set_xlabel("draw")
    trace.set_ylabel(label, parse_math=False)
    lags.bar(*zip(*curves["autocorrelation"][0], strict=True))
    lags.set(xlabel="lag", ylabel="autocorrelation")
    for axes in witness:
        axes.axhline(0, color="grey")
        axes.plot(*zip(*curves["witness"][0], strict=True), ".", color="C1")
        axes.set_xlabel(label, parse_math=False)
        axes.set_ylabel("witness: the way to move,\nwith the other parameters fixed")
    return figure


def curves(runs: Sequence[Any]) -> Any:
    figure, (axes,) = panels(1)
    for run in runs:
        axes.loglog(
            [point.n for point in run.curve],
            [point.v_statistic for point in run.curve],
        )
    axes.set(xlabel="draws", ylabel="squared discrepancy V")
    # A label is the user's text: it is no mathematics, and is shown even if it starts with `_`.
    legend = axes.legend(axes.lines, ["run"] * len(runs), frameon=False)
    for text, run in zip(legend.get_texts(), runs, strict=True):
        text.set(text=run.label, parse_math=False)
    return figure
