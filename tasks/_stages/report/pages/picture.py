"""A chart as a PNG, for places that cannot show the page: the Prefect UI and the README."""

import io
import threading
from typing import TYPE_CHECKING, Any

from .chart import Chart, Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INK, _MUTED, _GRID = "#1b2430", "#59626e", "#e3e7ec"
_POINTS_PER_PIXEL = 0.75
_COLOURS = 128
_drawing = threading.Lock()
"""matplotlib shares its fonts and caches between threads."""


def png(chart: Chart, dpi: int = 110) -> bytes:
    """Draws the lines, bands and marked stretches of a chart, with its caption under its title."""
    with _drawing:
        from matplotlib.figure import Figure
        from PIL import Image

        figure = Figure(figsize=(9, 4.2), dpi=dpi, layout="constrained", facecolor="white")
        axes = figure.add_subplot()
        drawn = {trace: _draw(axes, trace) for trace in chart.traces if len(trace.x)}
        _frame(axes, chart)
        labels = [trace.label for trace in chart.legend]
        handles = [drawn[trace] for trace in chart.legend]
        figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
        full, small = io.BytesIO(), io.BytesIO()
        figure.savefig(full, format="png", dpi=dpi)
    # A palette takes the file to a third of its size.
    Image.open(full).convert("RGB").quantize(_COLOURS).save(small, "PNG", optimize=True)
    return small.getvalue()


def _draw(axes: "Axes", trace: Trace) -> Any:
    pen = trace.pen
    if trace.kind == "line":
        dashes = (0, tuple(length / pen.width for length in pen.dashes)) if pen.dashes else "-"
        return axes.plot(trace.x, trace.y, color=pen.colour, linewidth=_POINTS_PER_PIXEL * pen.width, ls=dashes)[0]
    if trace.kind == "band":
        return axes.fill_between(trace.x, trace.y, trace.upper, color=pen.colour, linewidth=0)
    bottom = 0.0 if trace.kind == "shade" else 0.98
    spans = [
        axes.axvspan(start, end, bottom, color=pen.colour, linewidth=0, zorder=bottom, antialiased=False)
        for start, end in zip(trace.x, trace.upper, strict=True)
    ]
    return spans[0]


def _frame(axes: "Axes", chart: Chart) -> None:
    # A dollar sign in a user's name or unit is not mathematics.
    axes.set_title(chart.title, loc="left", pad=22, fontsize=12, weight="bold", color=_INK, parse_math=False)
    axes.text(0, 1.03, chart.caption, transform=axes.transAxes, fontsize=9, color=_MUTED, parse_math=False)
    for drawn, axis in ((axes.xaxis, chart.x), (axes.yaxis, chart.y)):
        drawn.set_ticks([tick.at for tick in axis.ticks], [tick.label for tick in axis.ticks])
        drawn.set_label_text(axis.title, fontsize=9, color=_MUTED, parse_math=False)
    axes.set(xlim=(chart.x.low, chart.x.high), ylim=(chart.y.low, chart.y.high), axisbelow=True)
    axes.grid(axis="y", color=_GRID)
    axes.tick_params(length=0, pad=6, labelsize=9, labelcolor=_MUTED)
    axes.spines[:].set_visible(False)
