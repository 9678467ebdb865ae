"""What is kept of a run once it is stored: little enough to hold for thousands of series and days."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import pandas as pd

from beban.models.errors import BebanError
from beban.tasks._history.draft import Draft
from beban.tasks._notices import Notice
from beban.tasks._settings.keys import Settings
from beban.tasks._stages.report.tables import Outcome

_MOST_LINES = 20


@dataclass(frozen=True)
class Failure:
    series: str
    reason: str
    """It starts with the series' name."""
    transient: bool = False
    """The cause lay in the machine, such as a full disk, so the same run may succeed later."""


@dataclass(frozen=True)
class SeriesResult:
    """One series' forecast in a few words."""

    series: str
    settings: Settings
    minutes: int
    published: str
    weights: dict[str, float]
    peak: str
    """The first day's, with its unit."""
    peak_time: dt.datetime
    peak_band: str
    """At 95%."""
    notices: tuple[Notice, ...]

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        first, models = outcome.daily.iloc[0], outcome.models.sort_values("weight", ascending=False)
        peak, band = _figures(first["peak"], first["peak_lower_95"], first["peak_upper_95"], outcome.source.unit)
        return cls(
            series=outcome.series,
            settings=outcome.settings,
            minutes=outcome.minutes,
            published=outcome.published,
            weights={model: share for model, share in zip(models["model"], models["weight"], strict=True) if share > 0},
            peak=peak,
            peak_time=first["peak_time"],
            peak_band=band,
            notices=outcome.notices,
        )

    @classmethod
    def of_update(cls, draft: Draft, published: pd.DataFrame) -> Self:
        """The peak is that of the rest of the day, with the band of its own interval."""
        today = published[published["timestamp"].dt.date == draft.date]
        row = today.iloc[today["forecast"].argmax()]
        peak, band = _figures(row["forecast"], row["lower_95"], row["upper_95"], draft.unit)
        model, minutes = row["model"], draft.grid.minutes
        return cls(
            draft.series, draft.settings, minutes, model, {model: 1}, peak, row["timestamp"], band, draft.notices
        )

    def codes(self, level: str) -> list[str]:
        return list(dict.fromkeys(notice.code for notice in self.notices if notice.level == level))


@dataclass(frozen=True)
class Alert:
    series: str | None
    """None if it concerns the whole run."""
    date: dt.date | None
    code: str
    text: str


@dataclass(frozen=True)
class DayResult:
    date: dt.date
    results: list[SeriesResult]
    failures: list[Failure]
    troubles: list[Alert] = field(default_factory=list)
    """What failed beside the forecasts, such as Prefect or `latest.html`."""

    @property
    def name(self) -> str:
        return f"{name_series([*(result.series for result in self.results), *self.reasons])} {self.date}"

    @property
    def reasons(self) -> dict[str, str]:
        return {failure.series: failure.reason for failure in self.failures}

    def alerts(self) -> list[Alert]:
        failed = [Alert(series, self.date, "failed", _less_name(series, why)) for series, why in self.reasons.items()]
        noticed = [
            Alert(result.series, self.date, notice.code, str(notice))
            for result in self.results
            for notice in result.notices
            if notice.level == "alert"
        ]
        return failed + noticed + self.troubles

    def raise_for_failures(self) -> None:
        if self.failures:
            raise BebanError("\n".join(abridged(list(self.reasons.values()))))


@dataclass(frozen=True)
class BackfillResult:
    made: list[dt.date] = field(default_factory=list)
    """The days on which any forecast was stored."""
    kept: list[dt.date] = field(default_factory=list)
    """The days on which every series had one already."""
    alerts: list[Alert] = field(default_factory=list)
    notices: dict[tuple[str, object], tuple[Notice, int]] = field(default_factory=dict)
    """The latest alert or warning of each kind, and the number of runs that gave one."""

    def add(self, day: DayResult) -> None:
        self.made.extend([day.date] if day.results else [])
        self.alerts.extend(day.alerts())
        for notice in (notice for result in day.results for notice in result.notices if notice.level != "note"):
            kind = notice.code, dict(notice.values).get("model")
            self.notices[kind] = notice, self.notices.get(kind, (notice, 0))[1] + 1

    def raise_for_failures(self) -> None:
        if failed := [alert for alert in self.alerts if alert.code == "failed"]:
            raise BebanError("\n".join(abridged([f"{each.series} {each.date}: {each.text}" for each in failed])))


def name_series(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{len(names)} series"


def abridged(lines: Sequence[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return [*lines[:_MOST_LINES], f"... and {more} more"] if more > 0 else list(lines)


def _figures(peak: float, lower: float, upper: float, unit: str | None) -> tuple[str, str]:
    form = ",.0f" if abs(peak) >= 100 else ",.2f"
    return f"{peak:{form}} {unit or ''}".strip(), f"{lower:{form}} to {upper:{form}}"


def _less_name(series: str, reason: str) -> str:
    return reason.removeprefix(f"{series}: ")
