"""The settings, the files, the zone, the calendar and the services, as the next run would find them."""

import datetime as dt
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.compute

from beban.flows._runs.alerts import describe
from beban.flows._runs.case_twins import without_case_twins
from beban.flows._runs.first_day import default_date
from beban.flows._runs.results import name_series
from beban.flows._runs.webhook import call, reach
from beban.models._registry import names_code, parse_model
from beban.models.errors import BebanError
from beban.tasks._calendar.holidays import find_eids, leave_is_unknown
from beban.tasks._notices import notice
from beban.tasks._settings.keys import Settings
from beban.tasks._settings.loading import for_series
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.ingest import read_inputs

from .diagnosis import Diagnosis

_EID_NOTICE_DAYS = 60
TEST_MESSAGE = "This is a test of Beban's alerts. Nothing is wrong."


def check_inputs(settings: Settings, due: dt.date) -> Iterator[Diagnosis]:
    """This reads the new files, and asks the database and the weather service, as a run does."""
    try:
        intake = without_case_twins(read_inputs(settings, due))
    except (BebanError, OSError) as error:
        yield Diagnosis("mend", "inputs", describe(error))
        return
    feeds = [feed for feed in intake.feeds if not feed.settings.skip]
    yield from (Diagnosis("mend", "inputs", reason) for reason in intake.broken.values())
    for feed in feeds:
        for each in (each for each in feed.notices if each.level != "note" and each.code != "simulated"):
            yield Diagnosis("mend" if each.level == "alert" else "warning", "inputs", str(each))
        yield from _age(feed, due)
    yield Diagnosis("ok", "inputs", f"The readings of {name_series([feed.series for feed in feeds])} can be read.")
    calendars = {(f.settings.country, f.settings.subdivision, f.settings.eid, f.events): f for f in feeds}
    for feed in calendars.values():
        yield from _calendar(feed, due)


def _age(feed: Feed, due: dt.date) -> Iterator[Diagnosis]:
    try:
        behind = (due - default_date([feed])).days
    except BebanError as error:
        yield Diagnosis("mend", "inputs", str(error))
        return
    if behind > 0:
        last = f"{feed.readings['timestamp'].max():%Y-%m-%d %H:%M}"
        text = f"{feed.series}: the readings end at {last}, before the cut-off for {due}. Deliver the newer ones."
        yield Diagnosis("mend" if behind > feed.settings.alerts.max_age_days else "warning", "inputs", text)


def _calendar(feed: Feed, due: dt.date) -> Iterator[Diagnosis]:
    settings = feed.settings
    try:
        eids = [eid for eid in find_eids(settings, "fitr", range(due.year, due.year + 2)) if eid.first_day >= due]
    except BebanError as error:
        yield Diagnosis("mend", "calendar", str(error))
        return
    place = "-".join(filter(None, (settings.country, settings.subdivision)))
    coming = f" The next Eid al-Fitr is on {eids[0].first_day}." if eids else ""
    yield Diagnosis("ok", "calendar", f"The holidays are those of {place}.{coming}")
    if eids and eids[0].estimated and (eids[0].first_day - due).days <= _EID_NOTICE_DAYS:
        yield Diagnosis("warning", "calendar", str(notice("eid-estimated", day=eids[0].first_day)))
    for year in sorted({due.year, (due + dt.timedelta(days=_EID_NOTICE_DAYS)).year}):
        if leave_is_unknown(settings, year, feed.events):
            yield Diagnosis("warning", "calendar", str(notice("leave-unknown", year=year)))


def check_zones(settings: Settings, now: dt.datetime) -> Iterator[Diagnosis]:
    """Python and Arrow each have their own copy of the zones' rules, and one may be old or missing."""
    instants = [now + dt.timedelta(days=days) for days in range(0, 366, 7)]
    for zone in dict.fromkeys(own.timezone for own in _everyone(settings)):
        local = [instant.astimezone(ZoneInfo(zone)).replace(tzinfo=None) for instant in instants]
        try:
            agree = pyarrow.compute.local_timestamp(pa.array(instants, pa.timestamp("us", zone))).to_pylist() == local
        except pa.ArrowException:
            agree = False
        if agree:
            yield Diagnosis("ok", "zone", f"By this machine's clock it is {local[0]:%H:%M on %d %B %Y} in {zone}.")
        else:
            yield Diagnosis("warning", "zone", f"Python and Arrow disagree on {zone}. Upgrade tzdata and pyarrow.")


def check_models(settings: Settings) -> Iterator[Diagnosis]:
    for model in dict.fromkeys(model for own in _everyone(settings) for model in own.models if names_code(model)):
        try:
            parse_model(model)
        except BebanError as error:
            yield Diagnosis("mend", "models", str(error))


def check_database(settings: Settings) -> Iterator[Diagnosis]:
    if settings.database.url_env:
        from beban.tasks._sources.database.connection import transact

        try:
            transact(settings.database, lambda _: None, commit=False)
        except BebanError as error:
            yield Diagnosis("mend", "database", f"It cannot be used: {error}.")
        else:
            yield Diagnosis("ok", "database", "It gives a connection.")


def check_alerts(settings: Settings, config: Path | None, send: bool) -> Iterator[Diagnosis]:
    """Without `send`, no message goes out. A monitor takes any call for a heartbeat, so then it gets none."""
    webhooks = {own.alerts.webhook: name for name, own in reversed(_named(settings)) if own.alerts.webhook}
    for address, name in webhooks.items():
        what = f"The webhook of {name}" if name else "The webhook"
        if refusal := call(address, {"text": TEST_MESSAGE, "url": None, "alerts": []}) if send else reach(address):
            yield Diagnosis("mend", "alerts", f"{what} {refusal.reason}. Check its address, and HTTPS_PROXY.")
        else:
            done = "took a test message." if send else "can be reached. Add --send to send it a test message."
            yield Diagnosis("ok", "alerts", f"{what} {done}")
    if not (settings.alerts.webhook or settings.alerts.block):
        yield Diagnosis("warning", "alerts", "Nobody is told when a run fails. Set alerts.webhook or alerts.block.")
    yield from _heartbeat(settings.alerts.heartbeat, send)
    if config and (webhooks or settings.alerts.heartbeat) and os.name == "posix" and config.stat().st_mode & 0o004:
        yield Diagnosis("warning", "alerts", f"Every user can read the addresses in {config}. Give it mode 600.")


def _heartbeat(address: str | None, send: bool) -> Iterator[Diagnosis]:
    if address is None:
        yield Diagnosis("warning", "alerts", "Nobody is told when this machine is down. Set alerts.heartbeat.")
    elif not send:
        yield Diagnosis("ok", "alerts", "A heartbeat is set. Add --send to call it.")
    elif refusal := call(address):
        yield Diagnosis("mend", "alerts", f"The heartbeat {refusal.reason}. Check its address, and HTTPS_PROXY.")
    else:
        yield Diagnosis("ok", "alerts", "The heartbeat took a call.")


def _named(settings: Settings) -> Sequence[tuple[str, Settings]]:
    return [("", settings), *((name, for_series(settings, name)) for name in settings.overrides)]


def _everyone(settings: Settings) -> list[Settings]:
    return [own for _, own in _named(settings) if not own.skip]
