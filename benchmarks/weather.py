"""The figures of docs/weather.md. Usage: python benchmarks/weather.py DATA [hot-week | bands]

DATA is the folder of public load data. The load and its temperatures are Victoria's. The service is a mock on
loopback, and the errors of the weather forecasts are simulated.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from simulated_weather import issues
from weather_services import Service, serving

ZONE = "Etc/GMT-10"
PLACE = ["--timezone", ZONE, "--country", "AU", "--subdivision", "VIC", "--direct"]
HOT_WEEK = pd.Timestamp("2014-01-13", tz=ZONE)


def victoria(data: Path) -> pd.DataFrame:
    table = pd.read_csv(data / "load/victoria.csv", index_col="timestamp")
    table.index = pd.to_datetime(table.index, utc=True).tz_convert(ZONE)
    return table.resample("h").mean().rename(columns={"temperature_c": "temperature"}).dropna()


def beban(folder: Path, *arguments: str) -> None:
    subprocess.run(["beban", *arguments, *PLACE], cwd=folder, check=True, capture_output=True)


def hot_week(table: pd.DataFrame, folder: Path) -> None:
    table.loc[table.index < HOT_WEEK, "load_mw"].to_csv(folder / "load.csv")
    weather = table[["temperature"]].set_axis(["temperature_2m"], axis=1).tz_convert("UTC")
    with serving(Service(weather, HOT_WEEK - pd.Timedelta(hours=1), first_run=table.index[0])) as service:
        fetched = ["--weather", "open-meteo", "--place", "-37.81,144.96", "--weather-url", service.url]
        for name, flags in (("none", []), ("service", fetched)):
            beban(folder, "run", "load.csv", "--store", name, *flags)
            rows = pd.read_parquet(folder / name / "forecasts").query("published").set_index("timestamp")
            print(f"Weather: {name}. MAPE {100 * (rows['forecast'] / table['load_mw'] - 1).abs().mean():.1f}%")


def bands(table: pd.DataFrame, folder: Path) -> None:
    table.to_csv(folder / "load.csv")
    forecasts = issues(table["2012-01-02":].reset_index(), error_per_day=1.0)
    forecasts.to_parquet(folder / "weather.parquet")
    span = ["--from", "2014-01-01", "--to", "2014-12-24", "--horizon", "7d", "--every", "2", "--out", "out"]
    beban(folder, "backtest", "load.csv", "--weather", "weather.parquet", *span)
    found = pd.read_parquet(folder / "out/forecasts.parquet").query("published")
    truth = table["load_mw"].reindex(found["timestamp"]).to_numpy()
    lead = (found["timestamp"].dt.tz_localize(None) - pd.to_datetime(found["date"].astype(str))).dt.days + 1
    scores = {"MAPE": (found["forecast"] / truth - 1).abs()}
    scores |= {f"{n}% band holds": (found[f"lower_{n}"] <= truth) & (truth <= found[f"upper_{n}"]) for n in (80, 95)}
    print((100 * pd.DataFrame(scores).groupby(lead.rename("day")).mean()).round(1))


if __name__ == "__main__":
    measures = {"hot-week": hot_week, "bands": bands}
    for measure in sys.argv[2:] or measures:
        with tempfile.TemporaryDirectory() as work:
            measures[measure](victoria(Path(sys.argv[1])), Path(work))
