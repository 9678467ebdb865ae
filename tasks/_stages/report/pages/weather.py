"""The weather that was used, and what it added."""

import pandas as pd

from beban.tasks._stages.report.tables.weather import WeatherUsed

from .axes import local_days, time_axis, value_axis
from .chart import FORECAST, MEASURED, Chart, points
from .page import Block, Cell, Cells, Group, Table
from .run import Run

_UNITS = {
    "temperature": "°C",
    "dew point": "°C",
    "irradiance": "W/m²",
    "humidity": "%",
    "cloud": "%",
    "wind": "km/h",
    "rain": "mm",
}
_CREDITS = {
    "open-meteo": ("Open-Meteo (CC BY 4.0)", "https://open-meteo.com/"),
    "bmkg": ("BMKG", "https://www.bmkg.go.id/"),
}
_MOST_DAYS = 16


def weather_section(run: Run) -> Group | None:
    """None for a run that had no weather forecast."""
    t, used = run.t, run.outcome.weather
    if used is None:
        return None
    names = sorted(used.values["input"].unique(), key=lambda name: [*_UNITS, name].index(name))
    first, *others = (_chart(run, used, name, is_first=name == names[0]) for name in names)
    blocks: list[Block] = [t("weather.observed" if run.has_notice("weather-observed") else "weather.about")]
    if gain := used.gain:
        errors = {"error": run.load.with_unit(gain.with_weather), "without": run.load.with_unit(gain.without)}
        blocks.append(t("weather.gain", model=gain.model, days=t.count("day", gain.days), **errors))
    blocks += [
        first,
        *[Group("pair", "", others)] * bool(others),
        Group("pair", "", [_days(run, used), _stations(run, used)]),
    ]
    return Group("section", t("weather.title"), blocks)


def _title(run: Run, name: str) -> str:
    return f"{run.t.term('input', name)} ({_UNITS[name]})" if name in _UNITS else name


def _chart(run: Run, used: WeatherUsed, name: str, *, is_first: bool) -> Chart:
    t, known = run.t, used.values.dropna(subset="value")
    days = local_days((known if len(known) else used.values)["timestamp"])
    rows = used.values[used.values["input"] == name]
    traces = [
        points("line", t(label) if is_first else "", pen, run.x(rows[chosen]), rows.loc[chosen, "value"])
        for label, pen, chosen in (
            ("weather.past", MEASURED, ~rows["expected"]),
            ("weather.expected", FORECAST, rows["expected"]),
        )
    ]
    y = value_axis(t, rows["value"], _title(run, name), ticks=5 if is_first else 3)
    return Chart("", time_axis(t, days.min(), days.max(), run.zone), y, traces, size="normal" if is_first else "low")


def _days(run: Run, used: WeatherUsed) -> Table:
    t, degrees = run.t, used.values[used.values["input"] == "temperature"]
    ranges = degrees.groupby(local_days(degrees["timestamp"]))["value"].agg(["min", "max"]).reindex(used.effect["day"])
    shown = ["min", "max"] * bool(len(degrees))
    rows: list[Cells] = [
        [
            t.date(row["day"], "short"),
            *(t.number(row[end], 1) for end in shown),
            *(run.load(row[name], signed=True) for name in ("mean", "peak")),
        ]
        for row in pd.merge(used.effect[:_MOST_DAYS], ranges, on="day").to_dict("records")
    ]
    head = [
        t("common.day"),
        *(t(f"weather.{end}") for end in shown),
        *map(run.load.heading, ("weather.mean", "weather.peak")),
    ]
    return Table(head, rows, t("weather.effect"), t("weather.effect_is"))


def _stations(run: Run, used: WeatherUsed) -> Table:
    t, credit = run.t, _CREDITS.get(str(run.outcome.settings.weather))
    stations = used.stations.assign(place=used.stations["station"].str.rpartition(" ")[2])
    rows: list[Cells] = [
        [t.term("input", row["input"]), row["place" if credit else "station"], t.percent(100 * row["weight"], 0)]
        for row in stations.sort_values(["input", "weight"], ascending=False).to_dict("records")
        if not credit or row["input"] in ("temperature", "irradiance")
    ]
    if credit:
        rows.append([t("weather.source"), Cell(credit[0], link=credit[1]), ""])
    return Table(
        [t(f"weather.{name}") for name in ("input", "station", "weight")],
        rows,
        t("weather.stations"),
        t("weather.stations_is"),
    )
