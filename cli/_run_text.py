"""A day's run, or a backfill, in a few lines."""

from collections import Counter

from ..flows._alerts import alert_lines
from ..flows._results import Backfill, Brief, Day, abridged
from ..tasks._publish import latest_page
from ..tasks._settings import Settings

_MOST_IN_FULL = 3


def print_day(day: Day, settings: Settings) -> None:
    if len(day.briefs) > _MOST_IN_FULL:
        print("\n".join(_table(day, settings)), end="\n\n")
    else:
        for brief in day.briefs:
            print("\n".join(_lines(brief, day)), end="\n\n")
    if day.briefs:
        _print_places(settings)


def print_backfill(result: Backfill, settings: Settings) -> None:
    failed = {alert.date for alert in result.alerts if alert.code == "failed"}
    print(f"{_days(len(result.made))} forecast from {settings.first} to {settings.last}")
    print(f"  Zone       {_zone(settings)}")
    if result.kept:
        print(f"  Kept       {_days(len(result.kept))} stored already. Add --overwrite to forecast them again.")
    if failed:
        print(f"  Failed     on {_days(len(failed))}")
    for notice, count in result.notices.values():
        print(f"  {notice.level.capitalize():<9}  {notice}" + f" ({count} runs had this or its like.)" * (count > 1))
    if result.made or result.kept:
        print()
        _print_places(settings)


def _print_places(settings: Settings) -> None:
    print(f"Report     {latest_page(settings)}")
    print(f"Forecasts  {settings.store / 'forecasts'}")


def _lines(brief: Brief, day: Day) -> list[str]:
    shares = ", ".join(f"{model} {weight:.0%}" for model, weight in brief.weights.items() if weight >= 0.005)
    return [
        f"{brief.series}: {_days(brief.settings.horizon)} from {day.date}, every {brief.minutes} minutes",
        f"  Zone       {_zone(brief.settings)}",
        f"  Published  {brief.published}" + (f" ({shares})" if brief.published not in brief.weights else ""),
        f"  Peak       {brief.peak} at {brief.peak_time:%H:%M on %a %d %b} (95% band {brief.peak_band})",
        *(f"  {notice.level.capitalize():<9}  {notice}" for notice in brief.notices),
    ]


def _table(day: Day, settings: Settings) -> list[str]:
    rows = [("Series", "Published", "Peak", "At", "95% band", "Warnings")]
    for brief in day.briefs:
        codes = ", ".join([*map(str.upper, brief.codes("alert")), *brief.codes("warning")])
        rows.append((brief.series, brief.published, brief.peak, f"{brief.peak_time:%H:%M}", brief.peak_band, codes))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    zones = Counter(_zone(brief.settings) for brief in day.briefs)
    alerts = [alert for alert in day.alerts() if alert.code != "failed"]
    return [
        f"{len(day.briefs)} series: {_days(settings.horizon)} from {day.date}",
        *(f"  Zone  {zone}" + f" ({count} series)" * (len(zones) > 1) for zone, count in zones.items()),
        "",
        *("  ".join(map("{:{}{}}".format, row, "<<><><", widths)).rstrip() for row in rows),
        *(f"Alert  {line}" for line in abridged(alert_lines(alerts))),
    ]


def _zone(settings: Settings) -> str:
    return (
        f"{settings.timezone}, with the holidays of {'-'.join(filter(None, (settings.country, settings.subdivision)))}"
    )


def _days(count: int) -> str:
    return f"{count} day{'s' * (count != 1)}"
