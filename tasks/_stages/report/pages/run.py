"""One run as its page and spreadsheets see it."""

import re
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import holidays
import numpy as np
import pandas as pd

from beban.models._base.sample import Floats
from beban.tasks._calendar.grid import Grid
from beban.tasks._calendar.holidays import find_eids
from beban.tasks._history.adjustments import adjusted_rows
from beban.tasks._stages.report.tables import Outcome

from .axes import local_days, minute_of_day, position
from .load import LoadStyle
from .page import Message
from .wording import Wording

Row = dict[Hashable, Any]
WEEK = pd.Timedelta(days=7)
CAVEATS = ("simulated", "weather-observed")


class Run:
    def __init__(self, outcome: Outcome, language: str | None = None) -> None:
        self.outcome = outcome
        self.t = Wording(language or outcome.settings.language)
        self.zone = outcome.settings.timezone
        self.first_day = pd.Timestamp(outcome.date)
        self.forecast = outcome.forecast.assign(day=local_days(outcome.forecast["timestamp"]))
        before, _, moved = adjusted_rows(outcome.forecasts)
        if moved.any():
            # The line of the unadjusted forecast leaves the published one a step earlier, and rejoins it a step later.
            shown = np.convolve(moved, np.ones(3))[1:-1] > 0
            self.forecast["unadjusted"] = np.where(shown, before["forecast"], np.nan)
        self.load = LoadStyle.of(self.t, outcome.source.unit, self.forecast["forecast"])
        self.energy = self.load.energy(outcome.daily["energy"])
        self.days: list[Row] = outcome.daily.to_dict("records")
        self.has_peaks = Grid(self.zone, outcome.minutes).has_peaks
        self.label_minutes = outcome.minutes if outcome.source.labels == "end" and not self.has_peaks else 0
        """From an interval's start to the time by which the user's files name it."""

    @cached_property
    def history(self) -> pd.DataFrame:
        return self.outcome.history.assign(day=local_days(self.outcome.history["timestamp"]))

    @cached_property
    def times_of_day(self) -> list[str]:
        """The name of each of the first day's steps."""
        minutes = minute_of_day(self.forecast.loc[self.forecast["day"] == self.first_day, "timestamp"])
        return (
            [self.t("eid.whole_day")]
            if len(minutes) == 1
            else [self.t("peaks.at", time=self.t.clock(each)) for each in minutes]
        )

    @property
    def caveats(self) -> list[str]:
        """A word or two for each thing that no output may leave unsaid."""
        return [self.t(f"caveat.{code}") for code in CAVEATS if self.has_notice(code)]

    @cached_property
    def last_scored(self) -> Row | None:
        """The latest day of the track record that has a percentage error."""
        rows = self.outcome.track.dropna(subset="mape").tail(1).to_dict("records")
        return rows[0] if rows else None

    @cached_property
    def has_seen_eid(self) -> bool:
        first, last = (self.history["day"].iloc[end].date() for end in (0, -1))
        eids = find_eids(self.outcome.settings, "fitr", range(first.year, last.year + 1))
        return any(first <= eid.first_day <= last for eid in eids)

    def has_notice(self, code: str) -> bool:
        return any(notice.code == code for notice in self.outcome.notices)

    def messages(self, *levels: str) -> list[Message]:
        """At each level, what bears on the forecast comes before what bears on one model."""
        notices = sorted(self.outcome.notices, key=lambda notice: notice.code.startswith("model-"))
        return [Message(level, self.t.notice(each)) for level in levels for each in notices if each.level == level]

    def x(self, rows: pd.DataFrame) -> Floats:
        if self.outcome.minutes == 24 * 60:
            return position(rows["timestamp"]) + 0.5
        return position(rows["timestamp"]) + self.label_minutes / (24 * 60)

    def time_of(self, day: Row, extreme: str) -> str:
        time = day[f"{extreme}_time"]
        if self.has_peaks:
            return self.t.clock(60 * time.hour + time.minute)
        return self.t.interval(time, self.outcome.minutes)

    def occasion(self, day: pd.Timestamp) -> str:
        """What makes that day special, if anything does."""
        return self._occasions.get(day, "")

    @cached_property
    def _occasions(self) -> dict[pd.Timestamp, str]:
        found = {}
        for row in self.outcome.calendar.to_dict("records"):
            names = [self._local_names.get(row["holiday"], row["holiday"]), row["event"]]
            names += [self.t("common.leave")] * row["leave"] + [self.t("common.eid_window")] * row["eid"]
            found[row["day"]] = "; ".join(filter(None, names))
        return found

    @cached_property
    def _local_names(self) -> dict[str, str]:
        """The calendar names holidays in English. Indonesia's own have Indonesian names too."""
        settings = self.outcome.settings
        if (self.t.language, settings.country) != ("id", "ID"):
            return {}
        years = self.outcome.calendar["day"].dt.year.unique().tolist()
        english, local = (holidays.country_holidays("ID", years=years, language=code) for code in ("en_US", "id"))
        estimate = re.compile(r" \((estimated|perkiraan)\)")
        return {estimate.sub("", name): estimate.sub("", local[day]) for day, name in english.items()}
