import shutil

import pandas as pd
import pytest
from operating import load, save

from beban.models.errors import InputError
from beban.tasks._notices import notice
from beban.tasks._settings.keys import Settings
from beban.tasks._settings.read_options import ReadOptions
from beban.tasks._stages.ingest import ingest, read_inputs


@pytest.fixture
def inbox(tmp_path):
    return save(tmp_path / "inbox/january.csv", load()).parent


def take(path, **more):
    """The feeds, and the names of the files that were read for them."""
    intake = read_inputs(Settings(files=[path], store=path.parent / "store", **more), None)
    return ingest(intake), sorted({file.path.name for origin in intake.origins.values() for file in origin.files})


def codes(feed):
    return [each.code for each in feed.notices]


def day_first(table):
    return table.assign(timestamp=table["timestamp"].dt.strftime("%d/%m/%Y %H:%M"))


def test_only_new_and_changed_files_are_read(inbox):
    assert take(inbox)[1] == ["january.csv"]
    save(inbox / "30.csv", load("2023-01-30", 1))
    assert take(inbox)[1] == ["30.csv"]
    (feed,), read = take(inbox)
    assert (read, len(feed.readings)) == ([], 29 * 24)
    save(inbox / "30.csv", load("2023-01-30", 1).assign(load=lambda table: table["load"] + 1000))
    (feed,), read = take(inbox)
    assert read == ["30.csv"]
    assert feed.notices == (notice("revised", count=24),)


def test_a_lone_day_is_read_as_its_siblings_proved_even_when_they_are_gone(tmp_path):
    first = save(tmp_path / "inbox/a.csv", day_first(load(days=30)))
    take(first.parent)
    first.unlink()
    lone = save(tmp_path / "inbox/b.csv", day_first(load("2023-02-01", 1)))
    with pytest.raises(InputError, match="date-order"):
        take(lone)
    (feed,), _ = take(lone.parent)
    assert feed.readings["timestamp"].max() == pd.Timestamp("2023-02-01 23:00", tz="Asia/Jakarta")
    assert "file-skipped" not in codes(feed)


def test_a_half_written_file_is_skipped_until_it_is_whole(inbox):
    whole = load("2023-01-30", 1).to_parquet()
    (inbox / "new.parquet").write_bytes(whole[:500])
    for _ in range(2):
        (feed,), _ = take(inbox)
        assert codes(feed) == ["file-skipped"]
        assert "new.parquet" in str(feed.notices[0])
    with pytest.raises(InputError, match=r"new\.parquet"):
        take(inbox / "new.parquet")
    (inbox / "new.parquet").write_bytes(whole)
    (feed,), _ = take(inbox)
    assert (codes(feed), len(feed.readings)) == ([], 29 * 24)


def test_a_file_that_was_cut_within_a_number_is_put_right_once_it_is_whole(inbox):
    day = load("2023-01-30", 1)
    (inbox / "new.csv").write_text(day.to_csv(index=False)[:-5])
    take(inbox)
    save(inbox / "new.csv", day)
    (feed,), _ = take(inbox)
    assert feed.readings["load"].iloc[-1] == day["load"].iloc[-1]


def test_an_emptied_folder_gives_its_own_series_from_the_store(inbox):
    take(save(inbox.parent / "other.csv", load()))
    take(inbox)
    (inbox / "january.csv").unlink()
    assert [(feed.series, len(feed.readings)) for feed in take(inbox)[0]] == [("inbox", 28 * 24)]


def test_an_empty_folder_and_an_empty_store_are_bad_input(tmp_path):
    (tmp_path / "inbox").mkdir()
    with pytest.raises(InputError, match="holds no"):
        take(tmp_path / "inbox")
    assert not (tmp_path / "store").exists()


def test_a_series_with_no_new_file_is_still_fed(tmp_path):
    inbox = save(tmp_path / "inbox/a.csv", load(series="east"), load(series="west", seed=1)).parent
    take(inbox)
    save(inbox / "b.csv", load("2023-01-30", 1, "east"))
    assert [len(feed.readings) for feed in take(inbox)[0]] == [29 * 24, 28 * 24]
    assert [feed.series for feed in take(inbox, overrides={"west": {"skip": True}})[0]] == ["east"]


def test_a_note_that_files_share_is_given_once_and_not_again(tmp_path):
    for day in (2, 3, 4):
        table = load(f"2023-01-0{day}", 1).astype({"load": object})
        table.loc[5, "load"] = "broken"
        inbox = save(tmp_path / f"inbox/{day}.csv", table).parent
    (feed,), _ = take(inbox)
    assert [str(each).partition(":")[0] for each in feed.notices] == ["2.csv and 2 more"]
    assert take(inbox)[0][0].notices == ()


@pytest.mark.parametrize("lost", ["readings", "ledger"])
def test_files_are_read_again_if_the_store_has_lost_track_of_them(inbox, lost):
    take(inbox)
    if lost == "readings":
        shutil.rmtree(inbox.parent / "store/readings")
    else:
        next(inbox.parent.glob("store/.work/ledgers/*.json")).write_text("{")
    (feed,), read = take(inbox)
    assert (read, len(feed.readings)) == (["january.csv"], 28 * 24)


def test_a_series_in_another_zone_is_read_on_its_own_clock(tmp_path):
    inbox = save(tmp_path / "inbox/a.csv", load(series="bali"), load(series="java")).parent
    for _ in range(2):
        (bali, java), _ = take(inbox, overrides={"bali": {"timezone": "Asia/Makassar"}})
        assert java.readings["timestamp"][0] - bali.readings["timestamp"][0] == pd.Timedelta(hours=1)
        assert len(bali.readings) == len(java.readings)


def test_a_change_of_unit_and_a_conflict_between_files_are_noted(tmp_path):
    inbox = save(tmp_path / "inbox/a.csv", load().rename(columns={"load": "load_mw"})).parent
    take(inbox)
    for seed, name in enumerate("bc"):
        save(inbox / f"{name}.csv", load("2023-01-30", 1, seed=seed).rename(columns={"load": "load_kw"}))
    conflict, units = map(str, take(inbox)[0][0].notices)
    assert conflict.startswith("c.csv: Its readings replace")
    assert "MW and kW" in units


def test_a_ledger_keeps_the_name_that_the_first_release_gave_it():
    assert repr(ReadOptions(sheet="Data")) == (
        "ReadOptions(timezone='Asia/Jakarta', load_column=None, temperature_column=None, series_column=None, "
        "labels=None, series=None, sheet='Data', date_order=None, decimal=None, encoding=None, year=None)"
    )
    assert repr(ReadOptions(values="load")) != repr(ReadOptions())
