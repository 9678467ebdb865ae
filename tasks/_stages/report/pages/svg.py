"""A trace as an SVG path in a square that the page stretches to any width.

Strokes keep their width under the stretch, and all labels are HTML, so a chart is as legible on a phone as on paper.
"""

import numpy as np

from beban.models._base.sample import Floats, Ints

from .chart import Chart, Trace

SIDE = 2000
_COLUMNS = 900
"""A longer trace keeps only the least and the greatest value in each of this many columns, so no spike is lost."""
_DOT_GRID = np.array([[8], [25]])
"""Dots that fall in one cell of this grid are drawn once, which bounds the page's size."""
_STRIP_HEIGHT = 45


def path(trace: Trace, chart: Chart) -> str:
    x = SIDE * chart.x.share(trace.x)
    if trace.kind in ("shade", "strip"):
        height = SIDE if trace.kind == "shade" else _STRIP_HEIGHT
        ends = SIDE * chart.x.share(trace.upper)
        return "".join(f"M{start:.0f} 0H{end:.0f}V{height}H{start:.0f}Z" for start, end in zip(x, ends, strict=True))
    y, top = (SIDE * (1 - chart.y.share(values)) for values in (trace.y, trace.upper))
    if trace.kind == "dots":
        exact = np.stack([x, y])
        _, first = np.unique(exact // _DOT_GRID, axis=1, return_index=True)
        return "".join(f"M{across:.0f} {down:.0f}h.01" for across, down in exact.T[first])
    if trace.kind == "bars":
        half = min(0.35 * SIDE / (chart.x.high - chart.x.low), SIDE / 30)
        return "".join(
            f"M{at - half:.0f} {SIDE}V{down:.0f}h{2 * half:.0f}V{SIDE}Z" for at, down in zip(x, y, strict=True)
        )
    pieces = [rows for rows in _unbroken(x + y + top) if len(rows)]
    if trace.kind == "band":
        return "".join(_outline(x[rows], y[rows], top[rows]) for rows in pieces)
    return "".join(_polyline(*_extremes(x[rows], y[rows])) + "h.01" for rows in pieces)


def _unbroken(values: Floats) -> list[Ints]:
    known = np.flatnonzero(np.isfinite(values))
    return np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)


def _column_starts(x: Floats) -> Ints:
    return np.flatnonzero(np.diff(x * _COLUMNS // SIDE, prepend=-1))


def _extremes(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    starts = _column_starts(x)
    if len(x) <= 2 * len(starts):
        return x, y
    least, most = np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)
    rising = y[starts] <= y[np.append(starts[1:], len(y)) - 1]
    return np.repeat(x[starts], 2), np.where(rising, [least, most], [most, least]).T.ravel()


def _outline(x: Floats, bottom: Floats, top: Floats) -> str:
    starts = _column_starts(x)
    bottom, top = np.maximum.reduceat(bottom, starts), np.minimum.reduceat(top, starts)
    return _polyline(np.append(x[starts], x[starts][::-1]), np.append(top, bottom[::-1])) + "Z"


def _polyline(x: Floats, y: Floats) -> str:
    return "M" + " ".join(map(str, np.column_stack([x, y]).round().astype(int).ravel().tolist()))
