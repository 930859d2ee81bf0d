"""Figures in matplotlib. Their numbers and their words come from the library."""

import functools
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._libraries import require

COLOURS = {"draws": "C1", "target": "C0", "guide": "grey", "next": None}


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


def drawn(described: Sequence[Any]) -> Any:
    heights = (
        len(panel.rows) * (0.1 + 0.18 * len(label.splitlines()))
        for panel in described
        for _, label in panel.rows
    )
    figure, all_axes = panels(len(described), 1.2 + max([2.0, *heights]))
    for panel, axes in zip(described, all_axes, strict=True):
        # The target's interval lies along a histogram's foot, where the frame would hide it.
        axes.use_sticky_edges = False
        axes.locator_params("x", nbins=6)
        for mark in panel.marks:
            _draw(axes, mark)
        axes.set_title(panel.title)
        axes.set_xlabel(panel.x_label, parse_math=False)
        axes.set_ylabel(panel.y_label, parse_math=False)
        for name in (name for name in "xy" if panel[f"{name}_is_log"]):
            axes.set(**{f"{name}scale": "log"})
        if panel.rows:
            axes.set_yticks(*zip(*panel.rows, strict=True), parse_math=False)
            axes.set_ylim(panel.row_count - 0.5, -0.5)
        elif not panel.y_label:
            axes.set_yticks([])
        if panel.key:
            _key(axes, panel.key)
    return figure


def _key(axes: Any, key: Sequence[tuple[str, str]]) -> None:
    """Above the axes, where it hides nothing."""
    patch = require("matplotlib.patches", "a plot").Patch
    handles = [patch(color=COLOURS[colour], label=word) for colour, word in key]
    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": len(key)}
    axes.legend(handles=handles, frameon=False, handlelength=0.7, columnspacing=1, **place)


def _draw(axes: Any, mark: Any) -> None:
    colour = COLOURS[mark.colour]
    x, y, reach, end = (np.array(mark.get(key), float) for key in ("x", "y", "reach", "end"))
    match mark.kind:
        case "dots":
            axes.plot(x, y, ".", color=colour, markersize=12 if len(x) < 20 else 6)
        case "cloud":
            axes.plot(x, y, ".", color=colour, markersize=2, alpha=0.4)
        case "line":
            axes.plot(x, y, color=colour, linewidth=0.6)
        case "bars":
            axes.bar(x, y, color=colour)
        case "histogram":
            axes.hist(x, bins=40, density=True, alpha=0.5, color=colour)
        case "intervals":
            dots = "o" if mark.has_dots else "none"
            reach = np.nan_to_num(reach)
            axes.errorbar(x, y, xerr=reach, fmt=dots, markersize=4, color=colour)
        case "bands":
            axes.hlines(y, x, end, color=colour, alpha=0.2, linewidth=7)
        case "vertical" | "horizontal":
            rule = axes.axvline if mark.kind == "vertical" else axes.axhline
            style = "--" if mark.colour == "guide" else "-"
            rule(mark.get("x", mark.get("y")), color=colour, linestyle=style)
        case "remark":
            place = {"xycoords": ("axes fraction", "data"), "ha": "right", "va": "center"}
            axes.annotate(mark.text, (0.98, mark.y), color=colour, size="small", **place)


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
