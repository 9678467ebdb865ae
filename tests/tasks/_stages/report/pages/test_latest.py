import datetime as dt
import json
from dataclasses import replace
from urllib.parse import unquote

import pytest
from report_cases import AWKWARD_NAMES, Parsed, outcome, save

from beban.tasks._notices import notice
from beban.tasks._stages.report.pages import write_latest as write
from beban.tasks._stages.report.tables.capacity import capacity_notices
from beban.tasks._store import Store

DAY = dt.date(2024, 7, 16)


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store")


def write_latest(store, *arguments):
    assert write(store, *arguments) == []
    return store.root / "reports/latest.html"


def targets(path):
    return [path.parent / unquote(link) for link in Parsed(path.read_bytes()).links]


def test_one_series_gets_its_own_page_with_its_spreadsheets(store):
    save(store, outcome("ordinary"), "Jawa")
    latest, folder = write_latest(store, {"Jawa": DAY}, {}, "en"), store.folder("reports", "Jawa", DAY)
    assert Parsed(latest.read_bytes()).text == Parsed((folder / "report.html").read_bytes()).text
    assert [path.name for path in targets(latest)] == ["latest.xlsx", "latest.csv"]
    assert [path.read_bytes() for path in targets(latest)] == [p.read_bytes() for p in targets(folder / "report.html")]


def test_the_index_puts_those_needing_attention_first(store):
    run = replace(outcome("ordinary"), notices=())
    cases = {
        "a-fine": run,
        "b-inaccurate": replace(run, track=run.track.assign(mape=3.0)),
        "c-worse": replace(run, track=run.track.assign(mape=9.0)),
        "f-stepped": replace(run, notices=(notice("level-shift", change="+9%", when="2024-07-15 12:00"),)),
        "g-full": replace(run, notices=tuple(capacity_notices(run.forecast, 14_500))),
        "h-stale": replace(run, notices=(notice("stale", last="2024-07-15 10:00", hours=14),)),
        "d-alert": replace(run, notices=(notice("fallback", model="naive"),)),
    }
    for series, own in cases.items():
        save(store, own, series)
    text = Parsed(
        write_latest(store, dict.fromkeys(cases, DAY), {"e-failed": "the feed is dead"}, "id").read_bytes()
    ).text
    assert sorted([*cases, "e-failed"], key=text.index) == [
        "e-failed",
        "h-stale",
        "g-full",
        "f-stepped",
        "d-alert",
        "c-worse",
        "b-inaccurate",
        "a-fine",
    ]
    assert "the feed is dead" in text
    assert "model cadangan naive" in text
    assert "9,00% MAPE, uji ulang" in text


@pytest.mark.parametrize(
    ("share", "sign", "codes"),
    [(0.7, 1, []), (0.92, 1, ["capacity-near"]), (1.01, 1, ["capacity"]), (1.01, -1, ["capacity"])],
)
def test_a_forecast_near_its_capacity_is_noticed_in_either_direction(share, sign, codes):
    rows = outcome("ordinary").forecast
    found = capacity_notices(rows.assign(forecast=sign * rows["forecast"]), rows["forecast"].max() / share)
    assert [each.code for each in found] == codes


def test_a_summary_of_the_first_release_is_still_shown(store):
    for name in "ab":
        save(store, replace(outcome("ordinary"), notices=(notice("fallback", model=name),)), name)
    path = store.folder("reports", "b", DAY) / "summary.json"
    facts = json.loads(path.read_bytes())["en"]
    path.write_text(json.dumps({"en": {key: facts[key] for key in ("facts", "messages", "excess")}}))
    assert "Other alerts 2" in Parsed(write_latest(store, dict.fromkeys("ab", DAY), {}, "en").read_bytes()).text


def test_awkward_names_stay_text_and_their_links_work(store):
    names = [*AWKWARD_NAMES, "50% #1?"]
    for name in names:
        save(store, outcome("ordinary"), name)
    latest = write_latest(store, dict.fromkeys(names, DAY), {}, "en")
    assert all(name in Parsed(latest.read_bytes()).text for name in names)
    assert [path.is_file() for path in targets(latest)] == [True] * 9


def test_when_the_only_series_fails_the_page_says_so_and_leads_to_its_last_report(store):
    save(store, outcome("ordinary"), "Jawa")
    write_latest(store, {"Jawa": DAY}, {}, "en")
    latest = write_latest(store, {}, {"Jawa": "the feed is <dead>"}, "en")
    text = Parsed(latest.read_bytes()).text
    assert "No new forecast" in text
    assert "the feed is <dead>" in text
    assert "Last good report, 16 July 2024" in text
    assert targets(latest)[0] == store.folder("reports", "Jawa", DAY) / "report.html"
    assert not latest.with_suffix(".csv").exists()


@pytest.mark.parametrize("name", ["new", "x" * 300])
def test_a_failed_series_may_have_no_earlier_report(store, name):
    assert "no earlier report" in Parsed(write_latest(store, {}, {name: "no readings"}, "en").read_bytes()).text


@pytest.mark.parametrize("content", [None, b"", b"\xff{", b"[]", b'{"en": {"facts": 3}}'])
def test_a_missing_or_damaged_summary_is_reported(store, content):
    for name in "ab":
        save(store, outcome("two-days"), name)
    summary = store.folder("reports", "b", DAY) / "summary.json"
    summary.unlink() if content is None else summary.write_bytes(content)
    latest = write_latest(store, dict.fromkeys("ab", DAY), {}, "en")
    assert Parsed(latest.read_bytes()).text.count("missing or damaged") == 1
    assert len(targets(latest)) == 6


def test_a_run_whose_page_was_deleted_gives_an_index(store):
    assert "missing or damaged" in Parsed(write_latest(store, {"gone": DAY}, {}, "en").read_bytes()).text
