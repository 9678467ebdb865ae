"""Flags that several commands share. Each is a key of `beban.toml` too, and None leaves that key alone."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from ._read_flags import ReadFlags

if TYPE_CHECKING:
    from beban.tasks._settings.keys import Settings


@Parameter(name="*")
@dataclass(kw_only=True)
class FileFlags(ReadFlags):
    """For every command that reads load files."""

    config: str | None = None
    """Settings file. Default: beban.toml, if there is one."""
    country: str | None = None
    """Holiday calendar, as an ISO code. Default: ID."""
    subdivision: str | None = None
    """State or province, for regional holidays."""

    def settings(self, **more: Any) -> "Settings":
        """The settings file under these flags and the command's own, such as `files`."""
        from beban.tasks._settings.loading import load_settings

        return load_settings(**asdict(self), **more)


@Parameter(name="*")
@dataclass(kw_only=True)
class ForecastFlags(FileFlags):
    """For every command that runs the stages."""

    cutoff: str | None = None
    """Use only readings that end by this time, HH:MM, on the day before the first day forecast. Default: 24:00."""
    horizon: str | None = None
    """Days to forecast, such as 1d, 15d or 365d. Default: 7d, and 1d in a backtest."""
    models: str | None = None
    """Names or specifications, with commas between. Default: naive,median,dshw,dsarima,dummy,annual,regression."""
    weather: str | None = None
    """A file of weather forecasts, the service "open-meteo" or "bmkg", or "observed" for the weather that happened."""
    places: Annotated[list[str] | None, Parameter(name="--place", negative="", allow_leading_hyphen=True)] = None
    """For a weather service: latitude,longitude, or BMKG's village code. Repeat it for more stations."""
    weather_url: str | None = None
    """Another base address for the weather service."""
    weather_key_env: str | None = None
    """The environment variable that holds the weather service's key."""
    as_of: str | None = None
    """In a backfill or backtest, "arrival" uses only what had reached the store by each cut-off."""
    language: str | None = None
    """The report's language: en or id. Default: en."""
    direct: Annotated[bool | None, Parameter(negative="")] = None
    """Run the same stages with no Prefect server."""


Switch = Annotated[bool, Parameter(negative="")]
Store = Annotated[str | None, Parameter(help="Where readings and results are kept. Default: beban-store.")]
FirstDay = Annotated[str | None, Parameter(name="--from", help="The first day, as YYYY-MM-DD.")]
LastDay = Annotated[str | None, Parameter(name="--to", help="The last day, which is included.")]
