import datetime as dt

from beban.flows._runs.schedule import day_due
from beban.flows._unattended.deadline import deadline
from beban.tasks._settings.keys import Settings


def test_the_first_days_deadline_stays_when_its_first_series_is_stored(tmp_path):
    settings, scheduled = Settings(store=tmp_path), dt.datetime(2024, 5, 1, tzinfo=dt.UTC)
    began, day, hour = scheduled + dt.timedelta(hours=9), day_due(settings, scheduled), dt.timedelta(hours=1)
    (tmp_path / f"forecasts/series=a/date={day}").mkdir(parents=True)
    assert deadline(settings, scheduled, began) == began + hour
    (tmp_path / f"forecasts/series=a/date={day - dt.timedelta(1)}").mkdir()
    assert deadline(settings, scheduled, began) == scheduled + hour
