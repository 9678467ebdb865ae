"""What a run says about its inputs."""

from collections.abc import Collection, Mapping

import numpy as np

from beban.models._base.sample import Bools, Floats
from beban.models._effects.temperature import is_covered
from beban.tasks._calendar.grid import day_date
from beban.tasks._history.outlook import Outlook
from beban.tasks._notices import Notice, notice
from beban.tasks._sources.feed import Feed

from .span import Span

_RECENT_DAYS = 7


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
    feed: Feed, span: Span, inputs: Mapping[str, Floats], outlooks: Mapping[str, Outlook], forecast: Collection[str]
) -> list[Notice]:
    """`forecast` holds the quantities that the weather gave, whether or not they can be used."""
    settings, per_day = feed.settings, span.grid.per_day
    notices = [notice("input-unknown", name=pattern) for pattern in feed.unmatched_inputs]
    if unforecast := sorted(inputs.keys() - {"temperature", *outlooks}):
        notices.append(notice("input-no-forecast", names=", ".join(unforecast)))
    if unlearned := sorted(set(forecast) - {"temperature", *outlooks}):
        notices.append(notice("input-no-history", names=", ".join(unlearned)))
    if settings.weather is None:
        return notices + [notice("weather-missing")] * ("temperature" in inputs)
    if "temperature" not in inputs and ("temperature" in forecast or not outlooks):
        notices.append(notice("weather-unused"))
    if settings.weather == "observed" and outlooks:
        notices.append(notice("weather-observed"))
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
