import csv
import datetime as dt
import io
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from report_cases import AWKWARD_NAMES, outcome

from beban.tasks._notices import notice
from beban.tasks._stages.report.pages.run import Run
from beban.tasks._stages.report.pages.spreadsheets import forecast_csv, forecast_workbook


def table_of(run, language="en", **options):
    return pd.read_csv(io.BytesIO(forecast_csv(Run(run, language))), skiprows=1, index_col=0, **options)


def book_of(run, language="en"):
    return openpyxl.load_workbook(io.BytesIO(forecast_workbook(Run(run, language))))


@pytest.mark.parametrize("case", ["ordinary", "five-minute", "23-hours", "25-hours", "negative", "tiny"])
def test_reading_down_each_day_gives_the_published_forecast(case):
    values, forecast = table_of(outcome(case)).to_numpy().T.ravel(), outcome(case).forecast["forecast"]
    np.testing.assert_allclose(values[~np.isnan(values)], forecast, atol=1e-5 * forecast.abs().max())


def test_times_are_labelled_as_the_input_was():
    starts, ends = table_of(outcome("ordinary")), table_of(outcome("25-hours"))
    assert (starts.index[0], starts.index[-1], starts.columns[0]) == ("00:00", "23:30", "2024-07-16")
    assert (ends.index[0], ends.index[-1]) == ("00:30", "24:00")


def test_a_clock_change_adds_or_drops_rows():
    short, long = table_of(outcome("23-hours")), table_of(outcome("25-hours"))
    assert list(short.index[3:5]) == ["01:30", "03:00"]
    assert list(long.index[4:9]) == ["02:30", "03:00", "02:30 (2)", "03:00 (2)", "03:30"]
    assert long.count().tolist() == [50, 48]


def test_an_indonesian_csv_has_semicolons_decimal_commas_and_a_byte_order_mark():
    run = outcome("ordinary")
    assert forecast_csv(Run(run, "id")).startswith(b"\xef\xbb\xbf")
    np.testing.assert_array_equal(table_of(run, "id", sep=";", decimal=","), table_of(run))


def test_the_workbook_has_numbers_and_dates_for_every_band():
    run = outcome("levels")
    book = book_of(run)
    assert book["Forecast"]["B4"].value == dt.datetime(2024, 7, 16)
    for sheet, column in (("Forecast", "forecast"), ("Lower 50%", "lower_50"), ("Upper 99%", "upper_99")):
        assert book[sheet]["C6"].value == pytest.approx(run.forecast[column].iloc[49], abs=0.01)
    assert book["Days"]["B5"].value == pytest.approx(run.daily["peak"][0], abs=0.01)


@pytest.mark.parametrize("language", ["en", "id"])
def test_simulated_load_and_observed_weather_show_on_every_sheet(language):
    run = replace(outcome("ordinary"), notices=(notice("simulated"), notice("weather-observed")))
    title = forecast_csv(Run(run, language)).decode().splitlines()[0]
    for text in (title, *(sheet["A3"].value for sheet in book_of(run, language))):
        assert "simulated" in text.lower()
        assert "observed weather" in text.lower()


@pytest.mark.parametrize("name", [*AWKWARD_NAMES, "{=1+1}", '";=1+1,@A1'])
def test_names_are_never_formulas(name):
    run = outcome("25-hours")
    run = replace(
        run, series=name, calendar=run.calendar.assign(event=name), notices=(notice("reading-note", text=name),)
    )
    book = book_of(run)
    assert {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row} <= {"s", "n", "d"}
    assert book["Forecast"]["A1"].value == book["Notes"]["B4"].value == name
    for language, separator in (("en", ","), ("id", ";")):
        rows = list(csv.reader(forecast_csv(Run(run, language)).decode("utf-8-sig").splitlines(), delimiter=separator))
        assert name in rows[0][0]
        assert all(cell[0].isalnum() for row in rows for cell in row if cell)
