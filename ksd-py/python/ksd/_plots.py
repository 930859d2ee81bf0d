"""Figures in matplotlib. Every number in them comes from the library."""

import functools
import math
import sys
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._libraries import require

if TYPE_CHECKING:
    from ._result import Result

# Of the draws, and of the target.
COLOURS = ("C1", "C0")

# The most rows that get a label.
LABELLED = 40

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
    if "inline" in pyplot.get_backend():
        figure._ipython_display_ = functools.partial(_show_once, figure)
    return figure, list(axes[0])


def _show_once(figure: Any) -> None:
    """A notebook shows a cell's value, and then every figure that is still open."""
    require("matplotlib.pyplot", "a plot").close(figure)
    del figure._ipython_display_
    sys.modules["IPython.display"].display(figure)


def overview(outcome: _core.Outcome, result: "Result") -> Any:
    worst, neck = outcome.worst(), outcome.neck()
    figure, (first, *middle, last) = panels(2 + bool(neck), max(3.2, 1.2 + 0.3 * len(worst)))
    if all(row.target_mean is None and row.target_sd is None for row in result.estimates):
        _evidence(first, result)
    else:
        _standardised(first, worst)
    if neck:
        _neck(middle[0], outcome, neck)
    last.hist(outcome.replicates(), bins=40, color="C0", label="draws from the target")
    last.axvline(result.v_statistic, color="C1", label="these draws")
    last.axvline(result.threshold, color="grey", linestyle="--", label="threshold")
    last.set(xlabel="the kernel statistic", yticks=[])
    last.legend(frameon=False)
    return figure


def _evidence(axes: Any, result: "Result") -> None:
    rows = [(str(own), own.p_value) for own in result.findings[:8]]
    rows = rows or [(f"{own.name} check", own.p_value) for own in result.checks]
    rows = rows or [("kernel check", result.p_value)]
    axes.plot([p or math.nan for _, p in rows], range(len(rows)), "o", color="C1")
    axes.axvline(result.alpha, color="grey", linestyle="--")
    axes.set_yticks(
        range(len(rows)), [textwrap.fill(text, 28) for text, _ in rows], parse_math=False
    )
    axes.set(xscale="log", xlabel="p-value", ylim=(len(rows) - 0.5, -0.5), title="the evidence")


def _neck(axes: Any, outcome: _core.Outcome, names: Sequence[str]) -> None:
    scales, values = (outcome.beside(name) or [] for name in names)
    for k in (1, 0) if scales[1] else (0,):
        axes.plot(values[k], scales[k], ".", markersize=2, alpha=0.4, color=COLOURS[k])
    axes.set_xlabel(names[1], parse_math=False)
    axes.set_ylabel(names[0], parse_math=False)
    axes.set(yscale="log" if min(scales[0] + scales[1]) > 0 else "linear", title="the missed neck")


def _name_colours(axes: Any) -> None:
    axes.set_title("draws", loc="left", color=COLOURS[0])
    axes.set_title("target", loc="right", color=COLOURS[1])


def of_variable(rows: Sequence[Any], name: str) -> Any:
    figure, (axes,) = panels(1, max(3.2, 1.2 + 0.25 * min(len(rows), LABELLED)))
    for colour, offset, key in zip(COLOURS, (-0.15, 0.15), ("", "target_"), strict=True):
        means, sds = (np.array([row[key + own] for row in rows], float) for own in ("mean", "sd"))
        axes.errorbar(
            means, np.arange(len(rows)) + offset, xerr=sds, fmt="o", markersize=4, color=colour
        )
    shown = range(0, len(rows), math.ceil(len(rows) / LABELLED))
    axes.set_yticks(shown, [rows[k].name for k in shown], parse_math=False)
    axes.set_xlabel(f"{name}: mean ± sd", parse_math=False)
    axes.invert_yaxis()
    _name_colours(axes)
    return figure


def _standardised(first: Any, worst: Sequence[Any]) -> None:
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
    _name_colours(first)


def of_parameter(outcome: _core.Outcome, name: str, row: Any, is_transformed: bool) -> Any:
    label = f"{name}, unconstrained" if is_transformed else name
    figures = ("trace", "autocorrelation", "witness")
    curves = {figure: outcome.points(figure, name) for figure in figures}
    beside = outcome.beside(name)
    figure, (first, trace, lags, *witness) = panels(3 + len(curves["witness"]))
    for values, colour in zip(beside or [], COLOURS, strict=False):
        if values:
            first.hist(values, bins=40, density=True, alpha=0.5, color=colour)
    if row and row.target_mean is not None:
        first.errorbar(row.target_mean, 0, xerr=row.target_sd, fmt="o", linewidth=3, clip_on=False)
    first.set_xlabel(name, parse_math=False)
    first.set_yticks([])
    _name_colours(first)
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
