"""What a run shows in the Prefect UI, as markdown. Every text that a user or a file supplied is escaped."""

import base64
import hashlib
import re
import socket
from collections.abc import Iterable, Sequence
from pathlib import Path
from uuid import UUID

import pandas as pd
from prefect import get_client
from prefect.artifacts import MarkdownArtifact
from prefect.client.schemas.actions import ArtifactCreate

from beban.flows._runs.results import DayResult
from beban.tasks._backtest import Backtest
from beban.tasks._calendar.grid import spoken_step
from beban.tasks._stages.report.pages import forecast_png
from beban.tasks._stages.report.tables import Outcome
from beban.tasks._store import Store

_MOST_ALERTS = 200
_TRACK_DAYS = 14


def publish_outcome(outcome: Outcome, alone: bool) -> None:
    """Five artifacts for a series that is alone in its run, and one page for each of many."""
    title = f"{escape(outcome.series)}, {outcome.date}"
    sections = outcome_sections(outcome)
    if alone:
        for kind, (heading, body) in sections.items():
            _publish(f"{kind}-{slug(outcome.series)}", f"{heading}: {title}", body)
    else:
        page = "\n\n".join(f"### {heading}\n\n{body}" for heading, body in sections.values())
        _publish(f"forecast-{slug(outcome.series)}", title, page)


def outcome_sections(outcome: Outcome) -> dict[str, tuple[str, str]]:
    # An image artifact would print its whole address, so the chart is part of the markdown.
    chart = f"![The forecast and its bands](data:image/png;base64,{base64.b64encode(forecast_png(outcome)).decode()})"
    urgent = [f"**{each.level.capitalize()}:** {escape(each)}" for each in outcome.notices if each.level != "note"]
    folder = Store(outcome.settings.store.absolute()).folder("reports", outcome.series, outcome.date)
    return {
        "forecast": ("Forecast", "\n\n".join([*urgent, chart, f"The page and spreadsheets are in {escape(folder)}"])),
        "peaks": ("Peaks", _peaks(outcome)),
        "models": ("Models", _models(outcome)),
        "data": ("Data quality", _data_quality(outcome)),
        "accuracy": ("Earlier forecasts", _earlier(outcome)),
    }


def publish_overview(day: DayResult) -> None:
    rows = [(failure.series, "FAILED", "", "", "", failure.reason) for failure in day.failures]
    for result in day.results:
        alerts = ", ".join(result.codes("alert"))
        rows.append(
            (result.series, result.published, result.peak, f"{result.peak_time:%H:%M}", result.peak_band, alerts)
        )
    _publish("overview", escape(day.name), _table(["Series", "Published", "Peak", "At", "95% band", "Alerts"], rows))


def publish_report(page: Path) -> None:
    """A browser follows no link from a web page to a file, so this gives the path to copy."""
    where = f"Open this file on {escape(socket.gethostname())}. It shows the newest forecast."
    _publish("report", "Report", f"{where}\n\n{escape(page.absolute())}")


def publish_alerts(lines: Sequence[str], run: UUID) -> None:
    shown = [*lines[:_MOST_ALERTS], *([f"... and {len(lines) - _MOST_ALERTS} more"] * (len(lines) > _MOST_ALERTS))]
    text = "\n".join(["## Alerts\n", *(f"- {escape(line)}" for line in shown)])
    # After a crash there is no run under way for the artifact to attach itself to.
    with get_client(sync_client=True) as client:
        client.create_artifact(
            ArtifactCreate(key="alerts", type="markdown", data=text, description="Alerts", flow_run_id=run)
        )


def publish_scores(result: Backtest) -> None:
    columns = {"series": "Series", "model": "Model", "mape": "MAPE %", "mae": "MAE"}
    columns |= {"coverage_80": "In 80% band", "coverage_95": "In 95% band"}
    rows = result.scores.loc[result.scores["by"] == "all", list(columns)].itertuples(index=False)
    warnings = [f"{escape(series)}: {escape(each)}" for series, each, _ in result.notices if each.level != "note"]
    body = "\n\n".join([_table(columns.values(), rows), *warnings[:_MOST_ALERTS]])
    _publish("backtest", f"Backtest, {result.settings.first} to {result.settings.last}", body)


def escape(text: object) -> str:
    """Markdown shows a punctuation mark as it is after a backslash. The joiner stops an address becoming a link."""
    plain = re.sub(r"(?<=www)(?=\.)|(?=://|@)", "\u2060", " ".join(str(text).split()), flags=re.IGNORECASE)
    return re.sub(r"([\\`*_\[\]<>|#!~&$])", r"\\\1", plain)


def slug(series: str) -> str:
    """Keys take only lower-case letters, digits and dashes. A name that needed more gets a mark of its own."""
    plain = re.sub(r"[^a-z0-9]+", "-", series.lower()).strip("-")[:40]
    return plain if plain == series else f"{plain}-{hashlib.sha256(series.encode()).hexdigest()[:6]}".lstrip("-")


def _publish(key: str, title: str, body: str) -> None:
    MarkdownArtifact(key=key, markdown=f"## {title}\n\n{body}", description=title).create()


def _peaks(outcome: Outcome) -> str:
    unit = f" ({outcome.source.unit})" if outcome.source.unit else ""
    rows = [
        (
            f"{day['day']:%a %d %b}",
            day["peak"],
            f"{day['peak_time']:%H:%M}",
            *(f"{_cell(day[f'peak_lower_{level}'])} to {_cell(day[f'peak_upper_{level}'])}" for level in (80, 95)),
            day["minimum"],
            day["energy"],
        )
        for day in outcome.daily.to_dict("records")
    ]
    return _table(["Day", f"Peak{unit}", "At", "80% band", "95% band", f"Minimum{unit}", "Energy"], rows)


def _models(outcome: Outcome) -> str:
    rows = [
        (
            row["model"],
            "published" if row["published"] else row["status"],
            100 * row["weight"],
            row["mape"],
            row["description"],
        )
        for row in outcome.models.to_dict("records")
    ]
    return _table(["Model", "Status", "Weight %", "Recent MAPE %", "Description"], rows)


def _data_quality(outcome: Outcome) -> str:
    times, flags = outcome.history["timestamp"], outcome.flags
    recent = flags["timestamp"] >= outcome.cutoff - pd.Timedelta(days=7)
    reasons = flags["reason"].astype("str")
    rows = [
        (reason, int((recent & (reasons == reason)).sum()), count) for reason, count in reasons.value_counts().items()
    ]
    return "\n\n".join(
        [
            f"{len(times):,} readings, {spoken_step(outcome.minutes)}, from {times.iloc[0]:%Y-%m-%d %H:%M} to "
            f"{times.iloc[-1]:%Y-%m-%d %H:%M}. The cut-off is {outcome.cutoff:%Y-%m-%d %H:%M}.",
            _table(["Changed by cleaning", "Last 7 days", "Whole history"], rows) if rows else "Cleaning changed none.",
            *(f"{each.level.capitalize()}: {escape(each)}" for each in outcome.notices),
        ]
    )


def _earlier(outcome: Outcome) -> str:
    rows = [
        (f"{row['day']:%a %d %b}", row["source"], row["mape"], row["coverage_80"], row["coverage_95"])
        for row in outcome.track[::-1][:_TRACK_DAYS].to_dict("records")
    ]
    if not rows:
        return "No earlier forecast can be scored yet."
    return "Each day's published forecast against the readings. A day with no stored run was replayed.\n\n" + _table(
        ["Day", "Forecast", "MAPE %", "In 80% band", "In 95% band"], rows
    )


def _table(headings: Iterable[str], rows: Iterable[Sequence[object]]) -> str:
    top = [escape(heading) for heading in headings]
    lines = [top, ["---"] * len(top), *([escape(_cell(value)) for value in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:,.{0 if abs(value) >= 100 else 2}f}"
    return str(value)
