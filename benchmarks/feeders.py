"""The week ahead on noisy series, beside the plain rules that an analyst would use.

    python benchmarks/feeders.py simulated
    python benchmarks/feeders.py us DATA

An error is the mean absolute error in % of the series' mean load, averaged over the series. Faulty readings are not
scored, and the plain rules pass over them too.
"""

import argparse
import datetime as dt
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from simulated_fleet import fleet

from beban.flows._chain import direct, forecast
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._store import Source
from beban.tasks._store.cache import Cache

RULES = ("median of 3 days", "median of 7 days", "last week")


def noisiest_areas(data: Path, skip: int, count: int) -> pd.DataFrame:
    """Ranked by the median change from one day to the next, as a share of the mean load."""
    table = pd.read_parquet(data / "load/us_areas.parquet").rename(columns={"load_mw": "load"})
    flags = pd.read_parquet(next((data / "load").glob("us_areas*flags*.parquet")))[["series", "timestamp"]]
    table = table.merge(flags.assign(faulty=True), how="left").astype({"series": "str", "load": "float"})
    table["faulty"] = table["faulty"].notna()
    sound = table.assign(load=table["load"].mask(table["faulty"])).pivot(
        index="timestamp", columns="series", values="load"
    )
    noise = (sound.diff(24).abs().median() / sound.mean()).sort_values(ascending=False)
    table["timestamp"] = table["timestamp"].dt.tz_convert("Etc/GMT+6")
    return table[table["series"].isin(noise.index[skip : skip + count])].dropna(subset="load")


def plain_rules(past: np.ndarray) -> list[np.ndarray]:
    """`past` has a row for each day, with NaN for a faulty reading."""
    filled = pd.DataFrame(past[-56:]).ffill().to_numpy()
    with warnings.catch_warnings(action="ignore"):
        medians = [np.nanmedian(past[-days:], axis=0) for days in (3, 7)]
    return [*(np.tile(np.where(np.isnan(each), filled[-1], each), (7, 1)) for each in medians), filled[-7:]]


def series_scores(rows: pd.DataFrame, settings: Settings, days: int, every: int) -> pd.DataFrame:
    readings = rows[["timestamp", "load"]].assign(temperature=np.nan).reset_index(drop=True)
    feed, cache = Feed(rows["series"].iloc[0], settings, readings, Source()), Cache()
    times = rows["timestamp"].dt
    sound = rows.assign(load=rows["load"].mask(rows["faulty"]), day=times.date, hour=times.hour)
    table = sound.pivot(index="day", columns="hour", values="load")
    table = table.reindex(pd.date_range(table.index[0], table.index[-1]).date)
    scores = []
    for row in range(len(table) - 7 - days, len(table) - 7, every):
        date: dt.date = table.index[row]
        actual = table.to_numpy()[row : row + 7]
        try:
            made = forecast(feed, date, cache, direct, explained=False).table()
        except Exception as error:
            print(f"{feed.series} {date} was not forecast: {error}")
            continue
        cache.next_run()
        published = made[made["published"]]
        values = dict(zip(RULES, plain_rules(table.to_numpy()[:row]), strict=True))
        values |= {name: part["forecast"].to_numpy().reshape(7, -1) for name, part in made.groupby("model")}
        values["Beban"] = published["forecast"].to_numpy().reshape(7, -1)
        score = {name: np.abs(each - actual) for name, each in values.items()}
        for level in (80, 95):
            lower, upper = (published[f"{side}_{level}"].to_numpy().reshape(7, -1) for side in ("lower", "upper"))
            score[f"held {level}"] = np.where(np.isnan(actual), np.nan, (lower <= actual) & (actual <= upper))
        score |= {"width 95": upper - lower, "load": np.abs(actual)}
        scores.append(pd.DataFrame({name: each.ravel() for name, each in score.items()}, np.repeat(range(1, 8), 24)))
    by_lead = pd.concat(scores).dropna(subset=["load", *RULES]).groupby(level=0).mean()
    sized = by_lead.columns.drop(["held 80", "held 95"])
    by_lead[sized] /= by_lead["load"].mean()
    return 100 * by_lead.drop(columns="load")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", choices=["simulated", "us"])
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--count", type=int, help="how many series: 24 feeders or 10 areas")
    parser.add_argument("--skip", type=int, default=0, help="pass over so many series, to develop on other ones")
    parser.add_argument("--models", help="in place of the default models")
    options = parser.parse_args()
    if options.case == "simulated":
        table, days, keys = fleet(options.count or 24, 210, first_seed=options.skip), 120, {"timezone": "Asia/Jakarta"}
    else:
        table, days = noisiest_areas(options.data, options.skip, options.count or 10), 180
        keys = {"timezone": "Etc/GMT+6", "country": "US"}
    settings = Settings.model_validate(keys | ({"models": options.models} if options.models else {}))
    each = {name: series_scores(rows, settings, days, 5) for name, rows in table.groupby("series")}
    print(pd.DataFrame({name: scores.mean() for name, scores in each.items()}).T[["Beban", *RULES, "held 95"]].round(1))
    mean = pd.concat(each).groupby(level=1).mean()
    mean.loc["week"] = mean.mean()
    mean["Beban / best rule"] = mean["Beban"] / mean[list(RULES)].min(axis=1)
    print(f"\n{options.case}, by day ahead\n{mean.T.round(2).to_string()}")


if __name__ == "__main__":
    main()
