"""How one series' load is written and drawn, wherever it appears."""

from dataclasses import dataclass

import pandas as pd
from numpy.typing import ArrayLike

from ...models._sample import Floats
from .axes import local_position, value_axis
from .chart import EID, INNER_BAND, OUTER_BAND, Axis, Trace, band, stretches
from .wording import Wording, decimals_for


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
        return f"{self(value)} {self.unit or ''}".strip()

    def heading(self, key: str) -> str:
        return f"{self.t(key)} ({self.unit})" if self.unit else self.t(key)

    def span(self, lower: float, upper: float) -> str:
        return f"{self(lower)}–{self(upper)}" if lower >= 0 else self.t("common.from_to", a=self(lower), b=self(upper))

    def energy(self, values: ArrayLike) -> "LoadStyle":
        """Energy is load times hours, unless the readings are energy already."""
        unit = self.unit
        if unit and not unit.lower().endswith("wh"):
            unit += "h" if unit.lower().endswith(("w", "va", "var")) else "·h"
        return LoadStyle.of(self.t, unit, values)

    def axis(self, values: ArrayLike, margin: float = 0.05) -> Axis:
        return value_axis(self.t, values, self.t.with_unit("common.load", self.unit), margin=margin)


def bands(t: Wording, x: Floats, rows: pd.DataFrame, prefix: str = "") -> list[Trace]:
    """The two bands that every run has. More would be too many to tell apart, so others are left to the tables."""
    return [
        band(t("common.band", level=level), pen, x, rows[f"{prefix}lower_{level}"], rows[f"{prefix}upper_{level}"])
        for level, pen in ((95, OUTER_BAND), (80, INNER_BAND))
    ]


def day_edges(days: "pd.Series[pd.Timestamp]", timezone: str) -> tuple[Floats, Floats]:
    return local_position(days, timezone), local_position(days + pd.Timedelta(days=1), timezone)


def eid_shade(t: Wording, days: "pd.Series[pd.Timestamp]", timezone: str) -> Trace:
    return stretches("shade", t("common.eid_window"), EID, *day_edges(days, timezone))
