"""The published forecast as control rooms lay it out: times down, days across."""

import csv
import datetime as dt
import io
import math
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from .axes import minute_of_day
from .run import Run

XLSX, CSV = "forecast.xlsx", "forecast.csv"
_HEAD_ROW = 3
_SPARE_DECIMALS = 2
"""Kept beyond those that the page shows."""
_HEAD = {"bold": True, "bg_color": "#d3e4f5", "bottom": 1, "text_wrap": True, "valign": "vcenter"}
_LOCALES = {"en": "[$-809]", "id": "[$-421]"}
"""They make Excel name days and months in the report's language."""


def forecast_csv(run: Run) -> bytes:
    """A title line and one table. Indonesian Excel expects semicolons and decimal commas."""
    t, table = run.t, _by_time_and_day(run, ["forecast"])["forecast"]
    separator, point = (";", ",") if t.language == "id" else (",", ".")
    # The title begins with words of ours and holds the separator, so it is quoted and is never a formula.
    about = [run.load.heading("daily.kind"), run.outcome.series, *run.caveats, run.zone]
    decimals = run.load.decimals + _SPARE_DECIMALS
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow([f"{separator} ".join(about), *[""] * table.shape[1]])
    writer.writerow([_time_heading(run), *(f"{day:%Y-%m-%d}" for day in table.columns)])
    for label, values in zip(table.index, table.to_numpy().tolist(), strict=True):
        writer.writerow([label, *("" if math.isnan(v) else f"{v:z.{decimals}f}".replace(".", point) for v in values)])
    return text.getvalue().encode("utf-8-sig", errors="replace")


def forecast_workbook(run: Run) -> bytes:
    """A sheet for the forecast, one for its days, one for each limit of each band, and one of notices."""
    t, buffer = run.t, io.BytesIO()
    limits = {
        f"{side}_{level}": t(f"sheet.{side}", level=level)
        for level in run.outcome.settings.intervals.levels
        for side in ("lower", "upper")
    }
    tables = _by_time_and_day(run, ["forecast", *limits])
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        book.set_properties({"created": dt.datetime.combine(run.outcome.date, dt.time())})
        _times_sheet(book, run, t("common.forecast"), tables["forecast"])
        _days_sheet(book, run)
        for column, name in limits.items():
            _times_sheet(book, run, name, tables[column])
        sheet = _titled_sheet(book, run, t("common.notes"))
        sheet.set_column(1, 1, 110, book.add_format({"text_wrap": True}))
        for row, message in enumerate(run.messages("alert", "warning", "note"), _HEAD_ROW):
            sheet.write_string(row, 0, t(f"level.{message.level}"))
            sheet.write_string(row, 1, message.text)
    return buffer.getvalue()


def _by_time_and_day(run: Run, columns: list[str]) -> dict[str, pd.DataFrame]:
    """A time that a clock change skips is empty, and one that it repeats has a second row, such as `02:00 (2)`."""
    rows = run.forecast.assign(minute=minute_of_day(run.forecast["timestamp"]))
    rows["again"] = rows.duplicated(["day", "minute"])
    rows["after"] = rows.groupby("day")["minute"].cummax()
    table = rows.pivot(index=["after", "again", "minute"], columns="day", values=columns).sort_index()
    labels = [
        "{:02}:{:02}".format(*divmod(minute + run.label_minutes, 60)) + " (2)" * again
        for _, again, minute in table.index
    ]
    table = table.set_axis(labels if len(labels) > 1 else run.times_of_day).round(run.load.decimals + _SPARE_DECIMALS)
    return {column: pd.DataFrame(table[column]) for column in columns}


def _time_heading(run: Run) -> str:
    if run.has_peaks:
        return run.t("common.time_of_day")
    return run.t("sheet.ending" if run.label_minutes else "sheet.starting")


def _titled_sheet(book: Any, run: Run, name: str) -> Any:
    t, sheet = run.t, book.add_worksheet(name)
    sheet.write_string(0, 0, run.outcome.series, book.add_format({"bold": True, "font_size": 14}))
    about = [name, t.with_unit("common.load", run.load.unit), t("common.local_time", zone=run.zone)]
    sheet.write_string(1, 0, " · ".join(about))
    urgent = [t("sheet.see_notes")] if run.messages("alert", "warning") else []
    sheet.write_string(2, 0, " · ".join(run.caveats + urgent), book.add_format({"bold": True, "font_color": "#a3231b"}))
    sheet.set_column(0, 0, 18)
    sheet.set_paper(9)  # A4
    sheet.set_landscape()
    return sheet


def _times_sheet(book: Any, run: Run, name: str, table: pd.DataFrame) -> None:
    sheet = _titled_sheet(book, run, name)
    sheet.set_column(1, table.shape[1], 16, book.add_format(_figures(run.load.decimals)))
    sheet.write_string(_HEAD_ROW, 0, _time_heading(run), book.add_format(_HEAD))
    sheet.write_row(_HEAD_ROW, 1, table.columns, book.add_format(_HEAD | _dates(run)))
    sheet.write_column(_HEAD_ROW + 1, 0, table.index)
    values = table.to_numpy()
    known = np.isfinite(values)
    for (row, column), value in zip(np.argwhere(known).tolist(), values[known].tolist(), strict=True):
        sheet.write_number(_HEAD_ROW + 1 + row, 1 + column, value)
    sheet.freeze_panes(_HEAD_ROW + 1, 1)
    sheet.repeat_rows(0, _HEAD_ROW)
    sheet.repeat_columns(0)


def _days_sheet(book: Any, run: Run) -> None:
    t, daily, sheet = run.t, run.outcome.daily, _titled_sheet(book, run, run.t("sheet.days"))
    head, levels = book.add_format(_HEAD), run.outcome.settings.intervals.levels
    columns: list[tuple[str, Any, dict[str, str]]] = [(t("common.day"), daily["day"], _dates(run))]
    for name, style in (("peak", run.load), ("minimum", run.load), ("energy", run.energy)):
        if daily[name].isna().all():
            continue
        figures = _figures(style.decimals)
        rounded = daily.select_dtypes(float).round(style.decimals + _SPARE_DECIMALS)
        columns.append((style.heading(f"common.{name}"), rounded[name], figures))
        if name != "energy" and len(run.times_of_day) > 1:
            columns.append((t("common.time_of_day"), [run.time_of(day, name) for day in run.days], {"align": "right"}))
        columns += [
            (f"{t(f'common.{name}')}: {t(f'sheet.{side}', level=level)}", rounded[f"{name}_{side}_{level}"], figures)
            for level in levels
            for side in ("lower", "upper")
        ]
    columns.append((t("sheet.occasion"), [run.occasion(day) for day in daily["day"]], {}))
    sheet.set_column(1, len(columns), 14)
    sheet.set_row(_HEAD_ROW, 45)
    for column, (heading, values, form) in enumerate(columns):
        sheet.write_string(_HEAD_ROW, column, heading, head)
        cell_format = book.add_format(form)
        for row, value in enumerate(values, _HEAD_ROW + 1):
            # `write` would take some names from users' files for formulas.
            write = sheet.write_string if isinstance(value, str) else sheet.write
            write(row, column, value, cell_format)
    sheet.freeze_panes(_HEAD_ROW + 1, 1)


def _figures(decimals: int) -> dict[str, str]:
    return {"num_format": f"#,##0.{'0' * decimals}".rstrip(".")}


def _dates(run: Run) -> dict[str, str]:
    return {"num_format": f"{_LOCALES[run.t.language]}ddd d mmm yyyy"}
