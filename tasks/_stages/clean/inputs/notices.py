"""What a run says about its inputs."""

from collections.abc import Collection, Mapping

import numpy as np

from beban.models._base.sample import Bools, Floats
from beban.models._effects.temperature import is_covered
from beban.tasks._calendar.grid import day_date
from beban.tasks._history.outlook import Outlook
from beban.tasks._history.replay import REPLAYED_DAYS
from beban.tasks._notices import Notice, notice
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.weather.stations import UNDATED, Station

from .span import Span

_RECENT_DAYS = 7
_OLD_HOURS = 24


def fault_notices(name: str, faulty: Bools, values: Floats, span: Span) -> list[Notice]:
    """Gaps count from the station's first value. One at the very end may only be a reading that is not due yet."""
    per_day, known = span.grid.per_day, np.isfinite(values)
    lost = ~known & (np.arange(len(values)) >= (known | faulty).argmax())
    lost[-max(per_day // 4, 1) :] &= not known[-per_day // 4 - 1 :].any()
    lost |= faulty
    if not lost.any():
        return []
    code = "input-faults-recent" if lost[-_RECENT_DAYS * per_day :].sum() > per_day / 4 else "input-faults"
    last = day_date((span.start + int(np.flatnonzero(lost)[-1])) // per_day)
    return [notice(code, name=name, faulty=int(faulty.sum()), missing=int((lost & ~faulty).sum()), day=last)]


def outlook_notices(
    settings: Settings,
    span: Span,
    inputs: Mapping[str, Floats],
    outlooks: Mapping[str, Outlook],
    forecast: Collection[str],
) -> list[Notice]:
    """`forecast` holds the quantities that the weather gave, whether or not they can be used."""
    notices, per_day = [], span.grid.per_day
    if unforecast := sorted(inputs.keys() - {"temperature", *outlooks}):
        notices.append(notice("input-no-forecast", names=", ".join(unforecast)))
    if unlearned := sorted(set(forecast) - {"temperature", *outlooks}):
        notices.append(notice("input-no-history", names=", ".join(unlearned)))
    if settings.weather is None:
        return notices + [notice("weather-missing")] * ("temperature" in inputs)
    if "temperature" not in inputs and ("temperature" in forecast or not outlooks):
        notices.append(notice("weather-unused"))
    first_day, short = span.end // per_day - settings.horizon, {}
    for name in sorted({*outlooks, *({"temperature"} & inputs.keys())}, key=lambda name: name != "temperature"):
        ahead = outlooks[name].today if name in outlooks else np.full(settings.horizon * per_day, np.nan)
        covered = is_covered(np.pad(ahead, (per_day, 0))[-settings.horizon * per_day :].reshape(-1, per_day))
        if not covered.all():
            short[name] = day_date(first_day + int(covered.argmin()))
    for name, day in short.items():
        if name == "temperature":
            notices.append(notice("weather-short", day=day))
        elif day != short.get("temperature"):
            notices.append(notice("input-short", name=name, day=day))
    return notices


def issue_notices(forecast: list[Station], outlooks: Mapping[str, Outlook], span: Span) -> list[Notice]:
    """Whether today's issue is an old one, and whether the replays had issues of their own."""
    notices, outlook = [], outlooks.get("temperature") or next(iter(outlooks.values()))
    coming = [station.issued[span.slots(station) >= span.past] for station in forecast]
    if len(issued := np.concatenate(coming)) and UNDATED not in issued:
        hours = (span.cutoff - issued.max()) / 60
        notices += [notice("weather-old", hours=round(hours))] * bool(hours >= _OLD_HOURS)
    if outlook.lacks_issues(min(REPLAYED_DAYS, span.past * 2 // 3 // span.grid.per_day)):
        notices.append(notice("weather-replays-borrowed" if len(outlook.errors) else "weather-replays-observed"))
    return notices
