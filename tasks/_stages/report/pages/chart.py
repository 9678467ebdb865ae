"""What a chart shows, apart from how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from beban.models._base.sample import Floats


class Pen(NamedTuple):
    """Pens that meet in a chart differ in lightness, width or dashes too, so that no meaning hangs on hue."""

    colour: str
    width: float = 0.0
    dashes: tuple[float, ...] = ()
    outline: str = "none"


FORECAST = Pen("#0b559f", 2.2)
THIN = Pen("#0b559f", 1.2)
MEASURED = Pen("#1b2430", 1.2)
ACTUAL = Pen("#1b2430", 1.3, (5, 2))
"""For readings that are drawn over their forecast."""
EARLIER = Pen("#59626e", 1.5, (6, 4))
CONTRAST = Pen("#c45a00", 1.7, (2, 3))
UNADJUSTED = Pen("#7b3294", 1.7, (7, 2, 1, 2))
CAPACITY = Pen("#a3231b", 1.5, (10, 3))
FAINT = Pen("#9aa3ae", 1.0)
LIMIT = Pen("#1b2430", 1.0, (6, 4))
INNER_BAND = Pen("#a3c6ea")
OUTER_BAND = Pen("#d3e4f5")
EID = Pen("#fcf1d8")
HOLIDAY = Pen("#a9781f")
SOLID_BAR = Pen("#0b559f")
HOLLOW_BAR = Pen("#d3e4f5", 1.0, outline="#0b559f")
DARK_DOT = Pen("#0b559f", 7)
PALE_DOT = Pen("#aab2bc", 5)
WARM_DOT = Pen("#e08a2e", 6)


class Tick(NamedTuple):
    at: float
    label: str
    spare: bool = False
    """Its label is left out where the chart is narrow."""


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Sequence[Tick]
    title: str = ""

    def share(self, values: ArrayLike) -> Floats:
        """From 0 at the axis' start to 1 at its end. A value beyond an end is put on that end."""
        shares: Floats = np.clip((np.asarray(values, dtype=float) - self.low) / (self.high - self.low), 0, 1)
        return shares


@dataclass(frozen=True, eq=False)
class Trace:
    """A `band` lies between `y` and `upper`. A `shade` or a `strip` covers the stretches from `x` to `upper`."""

    kind: Literal["line", "band", "dots", "bars", "shade", "strip"]
    label: str
    pen: Pen
    x: Floats
    y: Floats
    upper: Floats


class Callout(NamedTuple):
    x: float
    y: float
    text: str
    text_y: float
    """The height above or below which the text stands clear of the traces."""
    above: bool


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x: Axis
    y: Axis
    traces: Sequence[Trace]
    """From back to front."""
    caption: str = ""
    callouts: Sequence[Callout] = ()
    size: Literal["tall", "normal", "low"] = "normal"

    @property
    def legend(self) -> list[Trace]:
        return [trace for trace in reversed(self.traces) if trace.label and len(trace.x)]


def points(kind: Literal["line", "dots", "bars"], label: str, pen: Pen, x: ArrayLike, y: ArrayLike) -> Trace:
    """Points with no value are dropped, except that they break a line."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    kept = np.isfinite(y) | (kind == "line" and np.isfinite(y).any())
    return Trace(kind, label, pen, x[kept], y[kept], y[kept])


def band(label: str, pen: Pen, x: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Trace:
    return Trace("band", label, pen, *(np.asarray(values, dtype=float) for values in (x, lower, upper)))


def stretches(kind: Literal["shade", "strip"], label: str, pen: Pen, starts: Floats, ends: Floats) -> Trace:
    return Trace(kind, label, pen, starts, np.empty(0), ends)


def level(label: str, pen: Pen, x: Axis, value: float) -> Trace:
    return points("line", label, pen, [x.low, x.high], [value, value])


def heights(traces: Sequence[Trace]) -> Floats:
    """Every value that the vertical axis must hold."""
    return np.concatenate([np.empty(0), *(np.append(trace.y, trace.upper) for trace in traces if len(trace.y))])
