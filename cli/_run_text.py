"""A day's run in a few lines."""

from ..flows._day import Day
from ..tasks._outcome import Outcome
from ..tasks._settings import Settings


def print_day(day: Day, settings: Settings) -> None:
    for outcome in day.outcomes:
        print("\n".join(_lines(outcome)), end="\n\n")
    print(f"Report     {day.report}")
    print(f"Forecasts  {settings.store / 'forecasts'}")


def _lines(outcome: Outcome) -> list[str]:
    settings, first = outcome.settings, outcome.daily.iloc[0]
    unit = f" {outcome.source.unit}" if outcome.source.unit else ""
    digits = 0 if abs(first["peak"]) >= 100 else 2
    peak, lower, upper = (f"{first[name]:,.{digits}f}" for name in ("peak", "peak_lower_95", "peak_upper_95"))
    members = outcome.models[outcome.models["weight"] >= 0.005].sort_values("weight", ascending=False)
    shares = ", ".join(
        f"{model} {weight:.0%}" for model, weight in zip(members["model"], members["weight"], strict=True)
    )
    place = "-".join(filter(None, (settings.country, settings.subdivision)))
    days = f"{settings.horizon} day{'s' * (settings.horizon > 1)}"
    return [
        f"{outcome.series}: {days} from {outcome.date}, every {outcome.minutes} minutes",
        f"  Zone       {settings.timezone}, with the holidays of {place}",
        f"  Published  {outcome.published}"
        + (f" ({shares})" if outcome.published not in set(members["model"]) else ""),
        f"  Peak       {peak}{unit} at {first['peak_time']:%H:%M on %a %d %b} (95% band {lower} to {upper})",
        *(f"  {notice.level.capitalize():<9}  {notice}" for notice in outcome.notices),
    ]
