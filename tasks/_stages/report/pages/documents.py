"""A run's files for people."""

from dataclasses import replace

from beban.tasks._stages.report.tables import Outcome

from .daily import daily_page
from .fleet import PAGE
from .horizon import horizon_chart
from .index_facts import INDEX_FACTS, index_facts_json
from .peaks import horizon_peaks_chart
from .picture import png
from .run import Run
from .spreadsheets import CSV, XLSX, forecast_csv, forecast_workbook


def daily_documents(outcome: Outcome) -> dict[str, bytes]:
    """The files of the run's folder under `reports`, by name."""
    run = Run(outcome)
    return {
        PAGE: daily_page(run),
        XLSX: forecast_workbook(run),
        CSV: forecast_csv(run),
        INDEX_FACTS: index_facts_json(outcome),
    }


def forecast_png(outcome: Outcome) -> bytes:
    """The chart of the whole horizon, small enough to embed in a Prefect artifact."""
    run = Run(outcome)
    caption = " · ".join([run.t("daily.from", day=run.t.date(outcome.date, "long")), *run.caveats])
    chart = horizon_peaks_chart(run) if run.has_peaks else horizon_chart(run)
    return png(replace(chart, title=" · ".join(filter(None, (outcome.series, chart.title))), caption=caption))
