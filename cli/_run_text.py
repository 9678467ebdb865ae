"""A day's run, or a backfill, in a few lines."""

from collections import Counter

from beban.flows._runs.alerts import alert_lines
from beban.flows._runs.results import BackfillResult, DayResult, SeriesResult, abridged
from beban.tasks._calendar.grid import MINUTES_PER_DAY, spoken_step
from beban.tasks._settings.keys import Settings
from beban.tasks._stages.report.stage import latest_page

_MOST_IN_FULL = 3


def print_day(day: DayResult, settings: Settings) -> None:
    if len(day.results) > _MOST_IN_FULL:
        print("\n".join(_table(day, settings)), end="\n\n")
    else:
        for result in day.results:
            print("\n".join(_lines(result, day)), end="\n\n")
    for trouble in day.troubles:
        print(f"Alert      {trouble.text}")
    if day.results:
        _print_places(settings)


def print_backfill(result: BackfillResult, settings: Settings) -> None:
    failed = {alert.date for alert in result.alerts if alert.code == "failed"}
    print(f"{_days(len(result.made))} forecast from {settings.first} to {settings.last}")
    print(f"  Zone       {_zone(settings)}")
    if result.kept:
        print(f"  Kept       {_days(len(result.kept))} stored already. Add --overwrite to forecast them again.")
    if failed:
        print(f"  Failed     on {_days(len(failed))}")
    for notice, count in result.notices.values():
        print(f"  {notice.level.capitalize():<9}  {notice}" + f" ({count} runs had this or its like.)" * (count > 1))
    for text in dict.fromkeys(alert.text for alert in result.alerts if alert.series is None):
        print(f"  Alert      {text}")
    if result.made or result.kept:
        print()
        _print_places(settings)


def _print_places(settings: Settings) -> None:
    print(f"Report     {latest_page(settings)}")
    print(f"Forecasts  {settings.store / ('intraday' if settings.at else 'forecasts')}")


def _lines(result: SeriesResult, day: DayResult) -> list[str]:
    shares = ", ".join(f"{model} {weight:.0%}" for model, weight in result.weights.items() if weight >= 0.005)
    at = f" at {result.peak_time:%H:%M}" if result.minutes < MINUTES_PER_DAY else ""
    return [
        f"{result.series}: {_span(day, result.settings)}, {spoken_step(result.minutes)}",
        f"  Zone       {_zone(result.settings)}",
        f"  Published  {result.published}" + (f" ({shares})" if result.published not in result.weights else ""),
        f"  Peak       {result.peak}{at} on {result.peak_time:%a %d %b} (95% band {result.peak_band})",
        *(f"  {notice.level.capitalize():<9}  {notice}" for notice in result.notices),
    ]


def _table(day: DayResult, settings: Settings) -> list[str]:
    rows = [("Series", "Published", "Peak", "At", "95% band", "Warnings")]
    for result in day.results:
        codes = ", ".join([*map(str.upper, result.codes("alert")), *result.codes("warning")])
        rows.append(
            (result.series, result.published, result.peak, f"{result.peak_time:%H:%M}", result.peak_band, codes)
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    zones = Counter(_zone(result.settings) for result in day.results)
    alerts = [alert for alert in day.alerts() if alert.code != "failed" and alert.series]
    return [
        f"{len(day.results)} series: {_span(day, settings)}",
        *(f"  Zone  {zone}" + f" ({count} series)" * (len(zones) > 1) for zone, count in zones.items()),
        "",
        *("  ".join(map("{:{}{}}".format, row, "<<><><", widths)).rstrip() for row in rows),
        *(f"Alert  {line}" for line in abridged(alert_lines(alerts))),
    ]


def _span(day: DayResult, settings: Settings) -> str:
    return f"{_days(settings.horizon)} from {day.date}" + (f", updated at {settings.at}" if settings.at else "")


def _zone(settings: Settings) -> str:
    return (
        f"{settings.timezone}, with the holidays of {'-'.join(filter(None, (settings.country, settings.subdivision)))}"
    )


def _days(count: int) -> str:
    return f"{count} day{'s' * (count != 1)}"
