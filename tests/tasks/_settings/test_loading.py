from pathlib import Path

import pytest

from beban.models.errors import InputError
from beban.tasks._settings.loading import for_series, load_settings


@pytest.fixture
def config(tmp_path):
    def write(text):
        (tmp_path / "beban.toml").write_text(text)
        return tmp_path / "beban.toml"

    return write


def test_flags_win_over_the_file_and_paths_start_from_it(config, tmp_path):
    path = config('files = "in"\nload-column = "MW"\nhorizon = "15d"\ncountry = "turkey"\nfrom = 2024-01-01')
    settings = load_settings(path, horizon="2d", country=None, store="here")
    assert (settings.files, settings.store) == ((tmp_path / "in",), Path("here"))
    assert (settings.load_column, settings.horizon, settings.country, str(settings.first)) == (
        "MW",
        2,
        "TR",
        "2024-01-01",
    )


def test_a_series_overrides_single_keys_of_a_section(config):
    settings = load_settings(config('eid = {mode = "replace", window = [-2, 4]}\n[overrides.Bali]\neid.mode = "off"'))
    assert (for_series(settings, "Bali").eid.mode, for_series(settings, "Bali").eid.window) == ("off", (-2, 4))
    assert for_series(settings, "Java").eid.mode == "replace"


def test_the_two_stored_levels_are_always_kept(config):
    assert load_settings(config("intervals.levels = [99, 50]")).intervals.levels == (50, 80, 95, 99)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('timezon = "UTC"', "beban.toml: timezon: there is no such setting. Did you mean timezone"),
        ('[eid]\nmod = "off"', "eid.mod: there is no such setting. Did you mean mode"),
        ('eid.mode = "maybe"', "eid.mode = maybe: .*'adjust', 'replace' or 'off'"),
        ("eid.window = [1, 5]", "first and last day counted from"),
        ('country = "Indonesa"', "did you mean ID"),
        ('country = "AU"\nsubdivision = "XX"', "AU has no subdivision 'XX'. It has: ACT"),
        ('horizon = "a week"', "number of days"),
        ('cutoff = "25:00"', "00:00 to 24:00"),
        ('date = "2024-02-30"', "real day as YYYY-MM-DD"),
        ("from = 2024-02-02\nto = 2024-02-01", "lies after"),
        ('models = ["dshv"]', "did you mean dshw"),
        ('[overrides.Bali]\nstore = "x"', "store holds for the whole run"),
        ('[overrides.Bali]\ncutof = "10:00"', "overrides.Bali: cutof: there is no such setting"),
        ("[overrides.Bali]\nalerts.deadline_minutes = 5", "alerts.deadline_minutes holds for the whole run"),
        ("keep.reports_days = 0", "keep.reports_days = 0: .*greater than or equal to 1"),
        ("timezone = UTC", "not valid TOML"),
    ],
)
def test_a_wrong_setting_is_named_with_its_remedy(config, text, cause):
    with pytest.raises(InputError, match=cause):
        load_settings(config(text))


@pytest.mark.parametrize(
    "text",
    [
        'alerts.webhook = "chat.invalid/s3cret"',
        'alerts.heartbeat = ["https://chat.invalid/s3cret"]',
        'alerts = "https://chat.invalid/s3cret"',
        'alerts.block = "https://chat.invalid/s3cret"',
        'overrides.Bali = "https://chat.invalid/s3cret"',
    ],
)
def test_an_address_in_the_wrong_form_or_place_is_not_repeated(config, text):
    with pytest.raises(InputError) as error:
        load_settings(config(text))
    assert "s3cret" not in str(error.value)
