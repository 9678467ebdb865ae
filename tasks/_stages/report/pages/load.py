"""How one series' load is written and drawn, wherever it appears."""

from dataclasses import dataclass

import pandas as pd
from numpy.typing import ArrayLike

from beban.models._base.sample import Floats
from beban.tasks._stages.clean.energy import is_energy

from .axes import local_position, value_axis
from .chart import (
    CONTRAST,
    EID,
    FAINT,
    FORECAST,
    INNER_BAND,
    OUTER_BAND,
    Axis,
    Chart,
    Trace,
    band,
    heights,
    level,
    points,
    stretches,
)
from .wording import Wording, decimals_for

LEAD_IN = pd.Timedelta(days=2)
"""The ordinary days that a chart shows beside what it is about."""


@dataclass(frozen=True)
class LoadStyle:
    t: Wording
    unit: str | None
    decimals: int

    @classmethod
    def of(cls, t: Wording, unit: str | None, load: ArrayLike) -> "LoadStyle":
        return cls(t, unit, decimals_for(load))

    def __call__(self, value: float, *, signed: bool = False) -> str:
        return self.t.number(value, self.decimals, signed=signed)

    def with_unit(self, value: float) -> str:
        return f"{self(value)}\N{NO-BREAK SPACE}{self.unit}" if self.unit else self(value)

    def heading(self, key: str) -> str:
        return f"{self.t(key)} ({self.unit})" if self.unit else self.t(key)

    def span(self, lower: float, upper: float) -> str:
        return f"{self(lower)}–{self(upper)}" if lower >= 0 else self.t("common.from_to", a=self(lower), b=self(upper))

    def energy(self, values: ArrayLike) -> "LoadStyle":
        """Energy is load times hours, unless the readings are energy already."""
        unit = self.unit
        if unit and not is_energy(unit):
            unit += "h" if unit.lower().endswith(("w", "va", "var")) else "·h"
        return LoadStyle.of(self.t, unit, values)

    def axis(self, values: ArrayLike, margin: float = 0.05) -> Axis:
        return value_axis(self.t, values, self.t.with_unit("common.load", self.unit), margin=margin)


def bands(t: Wording, x: Floats, rows: pd.DataFrame, prefix: str = "") -> list[Trace]:
    """The two bands that every run has. More would be too many to tell apart, so others are left to the tables."""
    return [
        band(t("common.band", level=n), pen, x, rows[f"{prefix}lower_{n}"], rows[f"{prefix}upper_{n}"])
        for n, pen in ((95, OUTER_BAND), (80, INNER_BAND))
    ]


def day_edges(days: "pd.Series[pd.Timestamp]", timezone: str) -> tuple[Floats, Floats]:
    return local_position(days, timezone), local_position(days + pd.Timedelta(days=1), timezone)


def eid_shade(t: Wording, days: "pd.Series[pd.Timestamp]", timezone: str) -> Trace:
    return stretches("shade", t("common.eid_window"), EID, *day_edges(days, timezone))


def eid_windows(rows: pd.DataFrame) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
    """The first and last `day` of the rows in and around each Eid window."""
    days = rows.loc[rows["eid"], "day"]
    windows = days.groupby((days.diff() > pd.Timedelta(days=60)).cumsum())
    return [
        (max(own.min() - LEAD_IN, rows["day"].min()), min(own.max() + LEAD_IN, rows["day"].max())) for _, own in windows
    ]


def near_zero(load: "pd.Series[float]") -> bool:
    """Whether load comes so near to zero that percentage errors mean little."""
    return bool(load.min() <= 0.05 * load.max())


def coverage_chart(t: Wording, title: str, axis: Axis, x: ArrayLike, rows: pd.DataFrame, caption: str = "") -> Chart:
    traces = [
        level(t("common.aim"), FAINT._replace(dashes=(6, 4)), axis, 80),
        level("", FAINT._replace(dashes=(6, 4)), axis, 95),
        points("line", t("common.band", level=80), CONTRAST, x, rows["coverage_80"]),
        points("line", t("common.band", level=95), FORECAST, x, rows["coverage_95"]),
    ]
    return Chart(title, axis, value_axis(t, [70, 100, *heights(traces)], t("common.coverage")), traces, caption)
