"""The dispatcher's corrections, as amounts to add to a forecast."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from beban.models._base.sample import Bools, Floats
from beban.tasks._calendar.events import Event

ADJUSTED = "adjusted"


@dataclass(frozen=True, eq=False)
class Adjustment:
    """What one `adjust` row of the events file does to one series."""

    event: Event
    amounts: Floats
    """For each step of the horizon."""
    passed_on: bool = False
    """Whether the row is for this series' total or its parts, and not for the series itself."""


def adjustments_of(events: Iterable[Event], forecast: Floats, start: int, per_day: int) -> tuple[Adjustment, ...]:
    """For a forecast from position `start`. Each share is of that forecast, so the order of rows does not matter."""
    found = []
    for event in events:
        if event.kind == "adjust" and event.change:
            covered = event.covers(start + np.arange(len(forecast)), per_day)
            amounts = event.change.value * (forecast if event.change.is_share else 1.0)
            found += [Adjustment(event, np.where(covered, amounts, 0.0))] if covered.any() else []
    return tuple(found)


def net_amounts(adjustments: Iterable[Adjustment], steps: int) -> Floats:
    return sum((each.amounts for each in adjustments), np.zeros(steps))


def moved_limits(limits: Floats, forecast: Floats, amounts: Floats) -> Floats:
    """Limits move with their forecast. One that was not below zero goes there only if the forecast does."""
    return np.maximum(limits + amounts, np.where(limits >= 0, np.minimum(forecast + amounts, 0), -np.inf))


def with_adjusted_rows(run: pd.DataFrame, amounts: Floats) -> pd.DataFrame:
    """A table of forecasts that publishes its published rows plus these amounts, and keeps all of its own."""
    before, forecast = run[run["published"]], run.loc[run["published"], "forecast"].to_numpy()
    limits = run.filter(regex="^(lower|upper)_").columns
    moved = {name: moved_limits(before[name].to_numpy(), forecast, amounts) for name in limits}
    after = before.assign(model=ADJUSTED, forecast=forecast + amounts, before_eid=before["before_eid"] + amounts)
    return pd.concat([run[~run["published"]], before.assign(published=False), after.assign(**moved)], ignore_index=True)


def adjusted_rows(run: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, Bools]:
    """A run's rows before and after its adjustments, which are its last two models, and which of them moved."""
    after = run[run["model"] == ADJUSTED]
    before = run[run["model"] != ADJUSTED].tail(len(after))
    return before, after, before["forecast"].to_numpy() != after["forecast"].to_numpy()
