"""Draw the README's chart: the simulated demo's forecast through Eid, against what the simulation then did.

python benchmarks/readme_chart.py docs/eid-forecast.png
"""

import argparse
import datetime as dt
import tempfile
from dataclasses import replace
from pathlib import Path

from beban.flows._chain import direct, forecast_and_report
from beban.models._statistics.scores import coverage, mape
from beban.tasks._settings.keys import Settings
from beban.tasks._sources import demo
from beban.tasks._stages.ingest import read_feeds
from beban.tasks._stages.report.pages.chart import MEASURED, points
from beban.tasks._stages.report.pages.horizon import horizon_chart
from beban.tasks._stages.report.pages.picture import png
from beban.tasks._stages.report.pages.run import Run
from beban.tasks._store.cache import Cache

HORIZON_DAYS = 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    out = parser.parse_args().out
    with tempfile.TemporaryDirectory() as store:
        (feed,) = read_feeds(Settings(demo=True, horizon=HORIZON_DAYS, store=Path(store)), demo.DATE)
        run = Run(forecast_and_report(feed, demo.DATE, Cache(), direct))
    chart = horizon_chart(run)

    simulated = demo.simulate(demo.DATE + dt.timedelta(days=HORIZON_DAYS))
    simulated = simulated[run.x(simulated) >= chart.x.low]
    actual = points("line", "Simulated load", MEASURED._replace(width=1.0), run.x(simulated), simulated["load"])
    # The simulated load takes the place of the readings before the cut-off, and holidays would only distract.
    traces = [each for each in chart.traces if each.pen != MEASURED and each.kind != "strip"]

    rows = run.forecast.merge(simulated, on="timestamp")
    load, forecast, lower, upper = rows[["load", "forecast", "lower_95", "upper_95"]].to_numpy().T
    caption = (
        f"One forecast of {HORIZON_DAYS} days from {run.t.date(demo.DATE)}. "
        f"MAPE {mape(load, forecast):.1f}%; the 95% band held {coverage(load, lower, upper):.0f}% of the readings."
    )
    title = "A forecast through Eid al-Fitr for simulated Java-Bali load"
    out.write_bytes(png(replace(chart, title=title, caption=caption, traces=[*traces, actual]), dpi=180))
    print(f"{caption}\n{out}: {out.stat().st_size / 1000:.0f} KB")


if __name__ == "__main__":
    main()
