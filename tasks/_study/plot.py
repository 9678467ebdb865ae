"""One picture of a fit: the series, its correlations, the residuals and the components."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from beban.models._base.sample import Floats, Sample
from beban.models._statistics.diagnostics import acf, pacf
from beban.models.errors import InputError

from .data import StudyData
from .result import Study

_INK, _MODEL = "#333333", "#0b6fb8"
_RECENT_DAYS = 14


def draw(study: Study, data: StudyData, forecast: pd.DataFrame | None, path: Path) -> None:
    """Write the picture in the format that the path's ending names."""
    sample, components = data.sample, study.components
    load = data.table({"load": sample.load}, sample.start)["load"]
    layout = [
        ["Readings", "Mean and deviation by time of day"],
        ["ACF of the readings", "PACF of the readings"],
        ["Latest readings and the model"] * 2,
        ["Residuals", "Residuals against a normal curve"],
        ["ACF of the residuals", "PACF of the residuals"],
        *([f"Component: {name}", f"Latest days: {name}"] for name in components),
    ]
    figure = Figure(figsize=(13, 0.5 + 2.1 * len(layout)), layout="constrained")
    figure.suptitle(study.description, wrap=True, parse_math=False)
    panels = figure.subplot_mosaic(layout)  # type: ignore[arg-type]
    for title, axes in panels.items():
        axes.set_title(title, loc="left", fontsize=10)
        axes.spines[["top", "right"]].set_visible(False)

    _line(panels["Readings"], load, _INK)
    _profile(panels["Mean and deviation by time of day"], sample)
    _latest(panels["Latest readings and the model"], load, study.fitted, forecast, sample.per_day)
    _line(panels["Residuals"], study.residuals, _MODEL)
    _histogram(panels["Residuals against a normal curve"], np.asarray(study.residuals.dropna(), dtype=np.float64))
    for name, values in (("readings", sample.load), ("residuals", _on_grid(study.residuals, data))):
        seen = int(np.isfinite(values).sum())
        lags = min(sample.per_week + sample.per_day, seen // 2)
        if lags:
            _correlations(panels[f"ACF of the {name}"], acf(values, lags), seen, sample.per_day)
            _correlations(panels[f"PACF of the {name}"], pacf(values, lags), seen, sample.per_day)
    for part, series in components.items():
        _line(panels[f"Component: {part}"], series, _MODEL)
        _line(panels[f"Latest days: {part}"], series.tail(_RECENT_DAYS * sample.per_day), _MODEL)
    try:
        figure.savefig(path, dpi=110)
    except OSError as error:
        raise InputError(f"{path}: the plot cannot be written ({error.strerror}). Choose another --plot") from error


def _on_grid(series: "pd.Series[float]", data: StudyData) -> Floats:
    """Lags count wall-clock steps, as the model's do."""
    values = np.full(len(data.sample), np.nan)
    values[data.grid.positions(pd.DatetimeIndex(series.index)) - data.sample.start] = series
    return values


def _wall(table: "pd.Series[float] | pd.DataFrame") -> pd.DatetimeIndex:
    return pd.DatetimeIndex(table.index).tz_localize(None)


def _line(axes: Axes, series: "pd.Series[float]", colour: str, label: str | None = None, style: str = "-") -> None:
    width = 0.4 if len(series) > 3000 else 0.9
    axes.plot(_wall(series), series.to_numpy(), style, color=colour, linewidth=width, label=label)
    locator = AutoDateLocator()  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.margins(x=0)


def _profile(axes: Axes, sample: Sample) -> None:
    by_hour = pd.Series(sample.load).groupby(sample.positions % sample.per_day * 24 / sample.per_day)
    mean, deviation = by_hour.mean(), by_hour.std()
    axes.fill_between(mean.index, mean - deviation, mean + deviation, color=_INK, alpha=0.15, linewidth=0)
    axes.plot(mean.index, mean.to_numpy(), color=_INK)
    axes.set(xlim=(0, 24), xticks=range(0, 25, 3))


def _latest(
    axes: Axes, load: "pd.Series[float]", fitted: "pd.Series[float]", forecast: pd.DataFrame | None, per_day: int
) -> None:
    _line(axes, load.tail(_RECENT_DAYS * per_day), _INK, "reading")
    _line(axes, fitted.tail(_RECENT_DAYS * per_day), _MODEL, "one step ahead", "--")
    if forecast is not None:
        _line(axes, forecast["forecast"], _MODEL, "forecast")
        for level in (name.removeprefix("lower_") for name in forecast.columns if name.startswith("lower_")):
            lower, upper = forecast[f"lower_{level}"], forecast[f"upper_{level}"]
            axes.fill_between(_wall(forecast), lower, upper, color=_MODEL, alpha=0.15, linewidth=0)
        if "actual" in forecast:
            _line(axes, forecast["actual"], _INK)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, frameon=False, fontsize=9, borderpad=0)


def _histogram(axes: Axes, residuals: Floats) -> None:
    if len(residuals) < 2 or np.ptp(residuals) <= 1e-9 * np.abs(residuals).max():
        return
    edges = axes.hist(residuals, bins=min(80, int(2 * len(residuals) ** 0.5)), density=True, color=_MODEL)[1]
    points, deviation = np.linspace(edges[0], edges[-1], 400), residuals.std()
    curve = np.exp(-(((points - residuals.mean()) / deviation) ** 2) / 2) / (deviation * np.sqrt(2 * np.pi))
    axes.plot(points, curve, color=_INK, linewidth=0.9)
    axes.set_yticks([])


def _correlations(axes: Axes, values: Floats, n: int, per_day: int) -> None:
    """The shaded strip holds 95% of the correlations of white noise."""
    axes.axhspan(-1.96 / n**0.5, 1.96 / n**0.5, color=_INK, alpha=0.15, linewidth=0)
    axes.vlines(np.arange(1, len(values)), 0, values[1:], color=_MODEL, linewidth=0.9)
    if len(values) > 2 * per_day:
        axes.set_xticks(range(0, len(values), per_day))
    axes.set_xlabel("lag in steps", fontsize=9, labelpad=1)
