import datetime as dt
import re
import string
from pathlib import Path

import pytest

from beban.models._faults.screen import Fault
from beban.tasks._notices import notice
from beban.tasks._stages.report import pages
from beban.tasks._stages.report.pages.wording import LANGUAGES, Wording, catalogue, decimals_for

EN, ID = Wording("en"), Wording("id")


def test_every_phrase_has_both_languages_with_the_same_blanks():
    for key, phrases in catalogue().items():
        assert len(phrases) == len(LANGUAGES), key
        english, indonesian = ({name for _, name, _, _ in string.Formatter().parse(each) if name} for each in phrases)
        assert english == indonesian, key


def test_every_phrase_that_the_source_names_exists():
    tables = "|".join({key.split(".")[0] for key in catalogue()})
    source = "".join(path.read_text() for path in Path(pages.__file__).parents[3].rglob("*.py"))
    named = set(re.findall(rf"[\"']((?:{tables})\.\w+)[\"']", source))
    assert len(named) > 100
    assert named <= set(catalogue())


def test_every_fault_has_its_words():
    for fault in list(Fault)[1:]:
        assert {f"reason.{fault.name.lower()}", f"remedy.{fault.name.lower()}"} <= set(catalogue())


def test_numbers():
    assert (EN.number(-12345.678, 1), ID.number(-12345.678, 1)) == ("−12,345.7", "−12.345,7")
    assert [EN.number(value, signed=True) for value in (3, -0.2, 0.2, float("nan"))] == ["+3", "0", "0", "–"]
    assert ID.significant(7.13e-9) == "7,13e−09"


@pytest.mark.parametrize(("largest", "decimals"), [(17_000, 0), (450, 1), (-4.5, 3), (0.012, 5), (0, 0)])
def test_decimals_follow_the_size_of_the_load(largest, decimals):
    assert decimals_for([largest, float("nan")]) == decimals


def test_dates_and_times():
    assert EN.date(dt.date(2015, 8, 21), "long") == "Friday 21 August 2015"
    assert ID.date(dt.date(2015, 8, 21), "long") == "Jumat, 21 Agustus 2015"
    assert ID.interval(dt.datetime(2015, 8, 21, 23, 30), 30) == "23.30–24.00"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (notice("mape", day=dt.date(2026, 5, 3), mape=2.35, limit=2.0), ["3 Mei 2026", "2,35%", "batas 2%"]),
        (notice("stale", last="2026-05-03 10:30", hours=13.5), ["3 Mei 2026, 10.30", "13,5 jam"]),
        (notice("cleaned", count=1500, reasons="off-grid: 1499, gap: 1"), ["1.500", "interval: 1.499, kosong: 1"]),
        (notice("leave-unknown", year="2031"), ["2031"]),
        (notice("reading-note", text="a {brace}"), ["a {brace}"]),
    ],
)
def test_a_notices_values_are_in_the_language_too(given, expected):
    assert [part for part in expected if part not in ID.notice(given)] == []
