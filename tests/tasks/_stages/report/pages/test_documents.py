import io
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from PIL import Image
from report_cases import AWKWARD_NAMES, CASES, Parsed, in_language, outcome

from beban.tasks._notices import notice
from beban.tasks._stages.report.pages import daily_documents, forecast_png
from beban.tasks._stages.report.pages.daily import daily_page
from beban.tasks._stages.report.pages.run import Run


def text_of(run):
    return Parsed(daily_page(Run(run))).text


@pytest.mark.parametrize("language", ["en", "id"])
@pytest.mark.parametrize("case", CASES)
def test_every_case_gives_a_whole_small_page_with_every_notice(case, language):
    run = Run(outcome(case), language)
    page = daily_page(run)
    text = Parsed(page).text
    assert len(page) < 1_500_000
    assert not re.search(r"\b(nan|inf|NaN|NaT|None)\b(?! (yet|of the chosen))", page.decode())
    for each in run.outcome.notices:
        assert " ".join(run.t.notice(each).split()) in text


def test_the_first_screen_answers_the_dispatcher():
    run = outcome("ordinary")
    first = text_of(run).split("The whole horizon")[0]
    day = run.forecast.iloc[:48].set_index("timestamp")["forecast"]
    assert f"Peak {day.max():,.0f} MW {day.idxmax():%H:%M}–" in first
    assert f"Minimum {day.min():,.0f} MW {day.idxmin():%H:%M}–" in first
    assert f"Energy {day.sum() / 2:,.0f} MWh" in first
    assert "Last week, Tue 9 Jul" in first
    assert "The load is simulated" in first


@pytest.mark.parametrize(
    ("source", "mape", "expected"),
    [
        ("issued", 2.5, "2.50% MAPE Above the 2% limit Of the forecast as issued"),
        ("replayed", 1.25, "1.25% MAPE Within the 2% limit Replayed, not issued"),
    ],
)
def test_yesterdays_error_stands_against_the_limit(source, mape, expected):
    run = outcome("ordinary")
    text = text_of(replace(run, track=run.track.assign(source=source, mape=mape)))
    assert f"Error on Mon 15 Jul {expected}" in text
    assert ("Replayed, not issued" in text) == (source == "replayed")


@pytest.mark.parametrize(
    ("case", "sentence"),
    [
        ("23-hours", "this day has 23 hours"),
        ("25-hours", "this day has 25 hours"),
        ("year", "The bands are those of the daily peak"),
        ("levels", "these bands too: 50%, 99%"),
        ("levels", "Load (in the file's unit)"),
        ("negative", "percentage errors mean little"),
        ("zero", "No earlier forecast can be scored"),
        ("two-days", "does not hold the same day of last week"),
        ("fallback", "the fallback naive is published"),
        ("eid", "Before Eid substitution"),
        ("eid", "It follows the published Java-Bali profile"),
        ("eid-unseen", "No Eid effect could be learned"),
        ("eid-off", "Nothing is substituted"),
        ("dirty", "Around the latest repair"),
        ("five-minute", "hold no temperature"),
    ],
)
def test_what_is_unusual_is_explained(case, sentence):
    assert sentence in text_of(outcome(case))


def test_no_eid_effect_is_shown_for_a_history_without_eid():
    assert "Eid −3" not in text_of(outcome("ordinary"))


def test_indonesian_has_its_own_dates_numbers_and_holidays():
    run = in_language(outcome("eid"), "id")
    text = text_of(run)
    assert "Senin, 8 April 2024" in text
    assert f"Puncak {run.daily['peak'][0]:,.0f} MW".replace(",", ".") in text
    assert "Hari Raya Idul Fitri" in text


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_names_from_files_stay_text(name):
    run = outcome("ordinary")
    plain = Parsed(daily_page(Run(run)))
    awkward = replace(run, series=name, source=replace(run.source, unit=name), calendar=run.calendar.assign(event=name))
    page = Parsed(daily_page(Run(awkward)))
    assert f"Load forecast {name} Tuesday 16 July 2024 · {name}" in page.text
    assert page.tags.count("b") == plain.tags.count("b")


def test_threads_give_the_same_bytes_as_one_run():
    runs = [in_language(outcome("ordinary"), language) for language in ("en", "id")]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(daily_documents, runs * 2)) == [daily_documents(run) for run in runs] * 2


def test_the_picture_is_small_and_says_when_weather_was_observed():
    run = replace(outcome("eid"), series=r"$\nonsense$")
    picture = forecast_png(run)
    assert len(picture) < 60_000
    assert Image.open(io.BytesIO(picture)).format == "PNG"
    assert forecast_png(run) == picture
    assert forecast_png(replace(run, notices=(*run.notices, notice("weather-observed")))) != picture


@pytest.mark.parametrize(("case", "names"), [("one-peak", ["Forecast"]), ("two-peaks", ["At 10:00", "At 19:00"])])
def test_daily_peaks_are_shown_with_bands_and_eid_but_no_curve(case, names):
    run = outcome(case)
    text = text_of(run)
    for name, row in zip(names, run.forecast.itertuples(), strict=False):
        assert f"{name} {row.forecast:,.0f} MW" in text
        assert f"{row.lower_95:,.0f}–{row.upper_95:,.0f}" in text
    assert "around Eid al-Fitr on 10 Apr" in text
    assert "Energy" not in text
    assert run.daily[["minimum", "energy"]].isna().all(axis=None)
    assert Image.open(io.BytesIO(forecast_png(run))).format == "PNG"
