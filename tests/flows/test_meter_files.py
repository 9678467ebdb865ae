"""From a meter's file to its forecast, on simulated load."""

import pandas as pd
import pytest
from saved_forms import lines, simulated

from beban.flows._chain import direct, forecast
from beban.tasks._settings.keys import Settings
from beban.tasks._stages.ingest import read_feeds
from beban.tasks._stages.report.tables import outcome_of
from beban.tasks._store import Store
from beban.tasks._store.cache import Cache

DAY = pd.Timestamp("2024-07-16", tz="Asia/Jakarta")
HOURS = simulated("2024-06-11", days=38)
QUARTERS = HOURS.resample("15min").interpolate() / 4
CHANGE = DAY - pd.Timedelta(days=2)


@pytest.mark.parametrize(
    ("written", "energy", "told"),
    [
        (100_000 + HOURS.cumsum().shift(freq="h"), HOURS, "meter's register"),
        (pd.concat([HOURS[HOURS.index < CHANGE], QUARTERS[CHANGE:]]), QUARTERS, "taken as energy"),
    ],
    ids=["a running total", "a change of step"],
)
def test_the_forecast_is_of_each_intervals_energy(tmp_path, written, energy, told):
    (path := tmp_path / "meter.csv").write_text(lines(written[:DAY], "time,energy_mwh", "{:%F %R},{:.2f}".format))
    settings = Settings(files=[path], models=["naive", "dummy"], horizon=2, intervals={"draws": 200})
    (feed,) = read_feeds(settings, None)
    outcome = outcome_of(forecast(feed, DAY.date(), Cache(), direct), Store(tmp_path / "store"))
    rows = outcome.forecast.set_index("timestamp")
    assert list(rows.index) == list(energy[DAY:].index[: len(rows)])
    assert (rows["forecast"] / energy - 1).abs().mean() < 0.03
    assert rows["upper_95"].max() < 1.2 * energy.max()
    assert outcome.daily["energy"][0] == pytest.approx(HOURS[DAY:][:24].sum(), rel=0.02)
    assert told in " ".join(map(str, outcome.notices))
