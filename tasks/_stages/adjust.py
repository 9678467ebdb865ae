"""The adjust stage: the dispatcher's corrections go on top of the finished forecast, so nothing learns from them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from beban.models._base.sample import Floats
from beban.tasks._calendar.grid import MINUTES_PER_DAY
from beban.tasks._history.adjustments import Adjustment, adjustments_of, net_amounts
from beban.tasks._history.draft import Draft
from beban.tasks._notices import Notice, notice

from .report.forecast import Forecast


def adjust(forecast: Forecast) -> Forecast:
    history, before = forecast.history, forecast.by_model[forecast.combination.published]
    adjustments = adjustments_of(forecast.feed.events, before, history.start, history.grid.per_day)
    notices = _notices(adjustments, before, history.sample.load)
    return replace(forecast, adjustments=adjustments, notices=(*notices, *forecast.notices))


def adjust_drafts(drafts: Sequence[Draft]) -> list[Draft]:
    results = []
    for draft in drafts:
        found = adjustments_of(draft.events, draft.forecast, draft.start, draft.grid.per_day)
        results.append(replace(draft, adjustments=found).noting(*_notices(found, draft.forecast, draft.measured)))
    return results


def _notices(adjustments: Sequence[Adjustment], before: Floats, load: Floats) -> list[Notice]:
    """A result far from any past `load` may be a typing error. It is published all the same, with an alert."""
    notices = [_described(each) for each in adjustments]
    if not (notices and np.isfinite(load).any()):
        return notices
    amounts = net_amounts(adjustments, len(before))
    after, least, most = (before + amounts)[amounts != 0], np.nanmin(load), np.nanmax(load)
    reach = max(abs(least), abs(most)) / 2
    beyond = np.maximum(after - most - reach, (0 if least >= 0 else least - reach) - after)
    if (beyond > 0).any():
        value, low, high = (float(f"{each:.4g}") for each in (after[beyond.argmax()], least, most))
        notices.append(notice("adjusted-far", value=value, low=low, high=high))
    return notices


def _described(adjustment: Adjustment) -> Notice:
    event = adjustment.event
    start, end = event.hours or (0, MINUTES_PER_DAY)
    clock = ("{:02}:{:02}".format(*divmod(each, 60)) for each in (start, (end - 1) % MINUTES_PER_DAY + 1))
    values = {"name": event.name, "hours": "–".join(clock), "day": event.first, "change": str(event.change)}
    if adjustment.passed_on:
        largest = adjustment.amounts[np.abs(adjustment.amounts).argmax()]
        return notice("adjusted-by-total", **values, amount=f"{float(f'{largest:.4g}'):+g}", series=event.scope or "*")
    if event.last > event.first:
        return notice("adjusted-days", **values, until=event.last)
    return notice("adjusted", **values)
