"""Settings from a `beban.toml` and from flags, with errors that name the file, the key and the remedy."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from beban.models.errors import InputError

from .keys import SECRET_KEYS, Settings
from .weather import SERVICES

_DEFAULT_FILE = Path("beban.toml")
_WHOLE_RUN_KEYS = (
    *("store", "date", "at", "from", "to", "direct", "threads", "dask_scheduler", "schedule", "overrides"),
    *("keep.prefect_days", "alerts.deadline_minutes", "alerts.heartbeat", "database", "totals"),
)


def load_settings(config: str | Path | None = None, **flags: Any) -> Settings:
    """The settings file, if there is one, under those flags that are not None."""
    path = find_config(config)
    from_file = _anchored(_read(path), path.parent) if path else {}
    if "at" in from_file:
        raise InputError(f"{path}: at would turn every run into an update. Use --at, or schedule.intraday.")
    given = {_key(name): value for name, value in flags.items() if value is not None and value not in ((), [])}
    settings = _validated(_merged(from_file, given), path, set(given))
    for series, override in settings.overrides.items():
        inner = [f"{name}.{key}" for name, table in override.items() if isinstance(table, dict) for key in table]
        if shared := [key for key in (*override, *inner) if key in _WHOLE_RUN_KEYS]:
            raise InputError(f"{path}: overrides.{series}: {shared[0]} holds for the whole run. Move it to the top.")
        _validated(_with_override(settings, series), f"{path}, overrides.{series}", set())
    return settings


def find_config(config: str | Path | None) -> Path | None:
    return Path(config) if config else _DEFAULT_FILE if _DEFAULT_FILE.is_file() else None


def for_series(settings: Settings, series: str) -> Settings:
    """The settings with that series' own overrides applied."""
    if series not in settings.overrides:
        return settings
    return Settings.model_validate(_with_override(settings, series))


def _with_override(settings: Settings, series: str) -> dict[str, Any]:
    """The other series' overrides are left out, or a thousand series would hold a million of them."""
    given, own = (
        settings.model_dump(by_alias=True, exclude_unset=True, exclude={"overrides"}),
        settings.overrides[series],
    )
    return _merged(given, own) | {"overrides": {series: own}}


def _key(name: str) -> str:
    return {"first": "from", "last": "to", "place": "places"}.get(name, name.replace("-", "_"))


def _read(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: the settings file cannot be read ({error.strerror}). Check --config.") from error
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: this is not valid TOML: {error}. Text values need quotes.") from error


def _anchored(table: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Keys spelled with underscores, and paths taken from the settings file's folder."""
    result: dict[str, Any] = {}
    for name, value in table.items():
        key = name.replace("-", "_")
        if key == "overrides" and isinstance(value, dict):
            value = {name: _anchored(own, folder) if isinstance(own, dict) else own for name, own in value.items()}
        elif isinstance(value, dict) and key != "totals":
            value = _anchored(value, folder)
        elif key == "files" and isinstance(value, list):
            value = [folder / Path(str(item)).expanduser() for item in value]
        elif (
            key in ("files", "store", "weather", "events", "compare", "out")
            and isinstance(value, str)
            and value not in ("observed", *(SERVICES if key == "weather" else ()))
        ):
            value = folder / Path(value).expanduser()
        result[key] = value
    return result


def _merged(base: Mapping[str, Any], top: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in top.items():
        both_tables = isinstance(value, dict) and isinstance(result.get(key), dict)
        result[key] = _merged(result[key], value) if both_tables else value
    return result


def _validated(values: dict[str, Any], source: Path | str | None, flags: set[str]) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        lines = dict.fromkeys(_explained(detail, source, flags) for detail in error.errors())
        raise InputError("\n".join(lines)) from None


def _explained(detail: ErrorDetails, source: Path | str | None, flags: set[str]) -> str:
    keys = [part for part in detail["loc"] if isinstance(part, str)]
    cause = detail["msg"].removeprefix("Value error, ")
    if not keys:
        return cause
    place = f"--{keys[0].replace('_', '-')}" if keys[0] in flags and len(keys) == 1 else ".".join(keys)
    if source and keys[0] not in flags:
        place = f"{source}: {place}"
    if detail["type"] == "extra_forbidden":
        return f"{place}: there is no such setting. {_suggestion(keys)}"
    shown = str(detail["input"])
    secret = keys[-1] in (*SECRET_KEYS, "weather_key_env", "weather_url") or "://" in shown
    return (
        f"{place}: {cause}"
        if secret or shown in cause or keys in (["models"], ["totals"])
        else f"{place} = {shown}: {cause}"
    )


def _suggestion(keys: list[str]) -> str:
    section: type[BaseModel] = Settings
    for key in keys[:-1]:
        section = type(section.model_fields[key].default)
    known = [field.alias or name for name, field in section.model_fields.items()]
    near = difflib.get_close_matches(keys[-1], known, n=1)
    return f"Did you mean {near[0]}?" if near else f"The settings here are: {', '.join(sorted(known))}."
