"""The adjust stage: the dispatcher's corrections go on top of the finished forecast, so nothing learns from them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from beban.models._base.sample import Floats
from beban.tasks._calendar.events import Event
from beban.tasks._calendar.grid import MINUTES_PER_DAY
from beban.tasks._history.adjustments import Adjustment, adjustments_of, net_amounts
from beban.tasks._history.draft import Draft
from beban.tasks._notices import Notice, notice
from beban.tasks._settings.totals import Totals, below

from .report.forecast import Forecast


def adjust(forecast: Forecast) -> Forecast:
    history, before = forecast.history, forecast.by_model[forecast.combination.published]
    adjustments = adjustments_of(forecast.feed.events, before, history.start, history.grid.per_day)
    notices = _notices(adjustments, before, history.sample.load)
    return replace(forecast, adjustments=adjustments, notices=(*notices, *forecast.notices))


def adjust_drafts(drafts: Sequence[Draft], totals: Totals) -> list[Draft]:
    """A part's adjustment passes up to its totals. A total's is shared among its parts, by their load."""
    found = {draft.series: draft for draft in drafts}
    joined = {
        total: [part for part in parts if part in found and found[part].grid == found[total].grid]
        for total, parts in totals.items()
        if total in found
    }
    own = {
        name: adjustments_of(each.events, each.forecast, each.start, each.grid.per_day) for name, each in found.items()
    }
    amounts = {name: {each.event: each.amounts for each in rows} for name, rows in own.items()}
    whole = {total: parts for total, parts in joined.items() if len(parts) == len(totals[total])}
    for total in joined:
        lower = below(joined, total)
        # A row that fits both a total and its parts counts once, in the parts.
        amounts[total] = {
            event: each
            for event, each in amounts[total].items()
            if not any(event in found[name].events for name in lower)
        }
    placed = {name: set(events) for name, events in amounts.items()}
    for total in (total for total in whole if amounts[total]):
        sizes = {name: np.abs(found[name].forecast) + 1e-12 for name in below(whole, total) if name not in whole}
        size = np.sum(list(sizes.values()), axis=0)
        for name, share in sizes.items():
            _add(amounts[name], amounts[total], share / size)
        amounts[total] = {}
    for total, parts in joined.items():
        for part in parts:
            _add(amounts[total], amounts[part], 1.0)
    results = []
    for name, draft in found.items():
        rows = tuple(Adjustment(event, each, event not in placed[name]) for event, each in amounts[name].items())
        results.append(replace(draft, adjustments=rows).noting(*_notices(rows, draft.forecast, draft.measured)))
    return results


def _add(amounts: dict[Event, Floats], more: Mapping[Event, Floats], share: Floats | float) -> None:
    for event, each in more.items():
        amounts[event] = amounts.get(event, 0.0) + share * each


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
