"""Every setting, with its default and its check. `beban.toml` and the flags share these names."""

import datetime as dt
import difflib
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import holidays
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from beban.models._registry import DEFAULT_MODELS, check_specification, split_models
from beban.models.errors import InputError

from .read_options import ReadOptions
from .totals import checked_totals
from .weather import SERVICES, base_address, check_places, read_places, variable_name

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
LONGEST_HORIZON_DAYS = 732
SECRET_KEYS = ("webhook", "heartbeat")
"""Keys of `alerts` whose address is often a password too. No message, parameter or stored run may hold them."""


def _days(value: object) -> object:
    if isinstance(value, str):
        if not (found := re.fullmatch(r"\s*(\d+)\s*d?\s*", value.lower())):
            raise ValueError("give a number of days, such as 1d, 15d or 365d")
        return int(found[1])
    return value


def _clock(value: object) -> str:
    text = value.strftime("%H:%M") if isinstance(value, dt.time) else str(value)
    found = re.fullmatch(r"(\d{1,2})[:.]([0-5]\d)", text.strip())
    if not found or 60 * int(found[1]) + int(found[2]) > 24 * 60:
        raise ValueError("give a time from 00:00 to 24:00 as HH:MM")
    return f"{int(found[1]):02}:{found[2]}"


def clock_minutes(clock: str) -> int:
    return 60 * int(clock[:2]) + int(clock[3:])


def _time_of_day(value: object) -> str:
    if (clock := _clock(value)) == "24:00":
        raise ValueError("nothing is left of a day at 24:00. Give an earlier time")
    return clock


def _date(value: object) -> object:
    if not isinstance(value, str):
        return value
    try:
        return dt.date.fromisoformat(value)
    except ValueError:
        raise ValueError("give a real day as YYYY-MM-DD") from None


def _one_or_many(value: object) -> object:
    return [value] if isinstance(value, str | Path) else value


_Date = Annotated[dt.date, BeforeValidator(_date), Field(ge=dt.date(1950, 1, 1), le=dt.date(2099, 12, 31))]
_TimeOfDay = Annotated[str, BeforeValidator(_time_of_day)]


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class EidSettings(_Section):
    mode: Literal["adjust", "replace", "off"] = "adjust"
    window: tuple[int, int] | Literal["auto"] = (-3, 5)
    dates: tuple[_Date, ...] = ()
    adha_dates: tuple[_Date, ...] = ()
    prior: Literal["java-bali"] | None = None
    prior_scale: float = Field(default=1.0, gt=0, le=2)

    @field_validator("window", mode="before")
    @classmethod
    def _around_the_first_day(cls, window: object) -> object:
        match window:
            case "auto":
                return window
            case [int(first), int(last)] if -14 <= first <= 0 <= last <= 14:
                return window
        raise ValueError('give "auto", or the first and last day counted from the first day of Eid, such as [-3, 5]')


class CalendarSettings(_Section):
    effects: bool = True
    events: Path | None = None
    weekend: tuple[Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"], ...] | None = None


class IntervalSettings(_Section):
    method: Literal["paths", "peb", "block", "analytic"] = "paths"
    levels: tuple[Annotated[int, Field(ge=1, le=99)], ...] = Field(default=(80, 95), validate_default=True)
    draws: int = Field(default=10_000, ge=100, le=100_000)

    @field_validator("levels")
    @classmethod
    def _keep_the_stored_levels(cls, levels: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted({80, 95, *levels}))


class AlertSettings(_Section):
    mape_limit: float = Field(default=2.0, gt=0)
    max_age_days: float = Field(default=7.0, ge=0)
    webhook: str | None = Field(default=None, repr=False)
    block: str | None = Field(default=None, pattern=r"^[^/]+/[^/]+$")
    deadline_minutes: float = Field(default=60.0, gt=0, le=7 * 24 * 60)
    heartbeat: str | None = Field(default=None, repr=False)

    @field_validator(*SECRET_KEYS)
    @classmethod
    def _web_address(cls, address: str | None) -> str | None:
        if address is not None and not re.fullmatch(r"https?://[^\s/?#]+\S*", address):
            raise ValueError("give an address that starts with https:// or http://, and has no spaces")
        return address


class KeepSettings(_Section):
    reports_days: int | None = Field(default=None, ge=1, le=36_500)
    details_days: int | None = Field(default=None, ge=1, le=36_500)
    prefect_days: int | None = Field(default=None, ge=1, le=36_500)


class DatabaseSettings(_Section):
    url_env: str | None = None
    query: str | None = None
    publish_to: str | None = Field(default=None, min_length=1)
    publish_intraday_to: str | None = Field(default=None, min_length=1)
    look_back_days: int = Field(default=35, ge=0, le=36_500)
    timeout_seconds: float = Field(default=300, gt=0, le=86_400)


class ScheduleSettings(_Section):
    name: str | None = Field(default=None, pattern=r"^[\w-]+$")
    cron: str | None = None
    intraday: Annotated[tuple[_TimeOfDay, ...], BeforeValidator(_one_or_many)] = ()
    port: int = Field(default=4200, ge=1, le=65535)
    catch_up_days: int = Field(default=31, ge=0)


class Settings(ReadOptions):
    """One run's settings. Paths are as the user gave them, or relative to the settings file that named them."""

    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True)

    files: Annotated[tuple[Path, ...], BeforeValidator(_one_or_many)] = ()
    store: Path = Path("beban-store")
    country: str = "ID"
    subdivision: str | None = None
    date: _Date | None = None
    first: _Date | None = Field(default=None, alias="from")
    last: _Date | None = Field(default=None, alias="to")
    cutoff: Annotated[str, BeforeValidator(_clock)] = "24:00"
    at: _TimeOfDay | None = None
    horizon: Annotated[int, BeforeValidator(_days), Field(ge=1, le=LONGEST_HORIZON_DAYS)] = 7
    models: tuple[str, ...] = DEFAULT_MODELS
    every: int = Field(default=1, ge=1)
    compare: Path | None = None
    out: Path | None = None
    publish: Literal["combination", "best"] = "combination"
    weather: Literal["observed", "open-meteo", "bmkg"] | Path | None = Field(default=None, union_mode="left_to_right")
    places: Annotated[tuple[str, ...], BeforeValidator(read_places)] = ()
    weather_url: Annotated[str | None, BeforeValidator(base_address)] = None
    weather_key_env: Annotated[str | None, BeforeValidator(variable_name)] = None
    as_of: Literal["arrival"] | None = None
    unit: str | None = None
    capacity: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    language: Literal["en", "id"] = "en"
    skip: bool = False
    demo: bool = False
    direct: bool = False
    threads: int | None = Field(default=None, ge=1)
    dask_scheduler: str | None = None
    eid: EidSettings = EidSettings()
    calendar: CalendarSettings = CalendarSettings()
    intervals: IntervalSettings = IntervalSettings()
    alerts: AlertSettings = AlertSettings()
    database: DatabaseSettings = DatabaseSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    keep: KeepSettings = KeepSettings()
    totals: Annotated[dict[str, tuple[str, ...]], AfterValidator(checked_totals)] = Field(default_factory=dict)
    overrides: dict[str, dict[str, Any]] = Field(default_factory=dict)

    @property
    def cutoff_minutes(self) -> int:
        return clock_minutes(self.cutoff)

    @property
    def at_minutes(self) -> int:
        return clock_minutes(self.at or "00:00")

    @property
    def has_weather_service(self) -> bool:
        return self.weather in SERVICES

    def days(self) -> list[dt.date]:
        """From `from` to `to`, both included."""
        if self.first is None or self.last is None:
            raise InputError("Give the first and the last day, as in --from 2026-03-01 --to 2026-03-31.")
        return [self.first + dt.timedelta(days=n) for n in range((self.last - self.first).days + 1)]

    @field_validator("models", mode="before")
    @classmethod
    def _known_models(cls, models: object) -> tuple[str, ...]:
        listed = models if isinstance(models, list | tuple) else [models]
        names = tuple(dict.fromkeys(name for text in listed for name in split_models(str(text))))
        if not names:
            raise ValueError("name at least one model")
        for name in names:
            check_specification(name)
        return names

    @field_validator("country")
    @classmethod
    def _known_country(cls, country: str) -> str:
        codes = {code: code for _, code, *_ in holidays.registry.COUNTRIES.values()}
        for name, code, long_code, *_ in holidays.registry.COUNTRIES.values():
            codes |= {name.upper(): code, long_code: code}
        if (key := country.upper().replace(" ", "")) in codes:
            return codes[key]
        near = difflib.get_close_matches(key, codes, n=1, cutoff=0.75)
        hint = f"did you mean {codes[near[0]]}?" if near else "give its ISO 3166 code, such as ID, MY or TR"
        raise ValueError(f"no holiday calendar is known for this country; {hint}")

    @model_validator(mode="before")
    @classmethod
    def _database_names_its_variable(cls, values: Any) -> Any:
        # Checked here, because a field's own error would repeat a URL that was put in the variable's place.
        table = values.get("database") if isinstance(values, dict) else None
        if isinstance(table, str) or (
            isinstance(table, dict) and any(map(table.get, ("url_env", "query", "publish_to", "publish_intraday_to")))
        ):
            name = table.get("url_env") if isinstance(table, dict) else None
            if not (isinstance(name, str) and name.isidentifier()):
                raise ValueError("database.url_env: give the name of the environment variable that holds the URL")
        return values

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.subdivision is not None:
            try:
                holidays.country_holidays(self.country, subdiv=self.subdivision)
            except NotImplementedError:
                known = ", ".join(holidays.country_holidays(self.country).subdivisions) or "none"
                raise ValueError(
                    f"subdivision: {self.country} has no subdivision {self.subdivision!r}. It has: {known}"
                ) from None
        if self.has_weather_service and (self.places or not self.overrides):
            check_places(str(self.weather), self.places)
        if self.first and self.last and self.first > self.last:
            raise ValueError(f"from ({self.first}) lies after to ({self.last}). Swap them")
        return self
