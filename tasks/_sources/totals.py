"""Totals as they enter the stages. One with no meter gets the sums of its parts' readings, which are never stored."""

import difflib
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats, Ints
from beban.models.errors import BebanError, InputError
from beban.tasks._notices import notice
from beban.tasks._settings.keys import Settings
from beban.tasks._settings.totals import Totals
from beban.tasks._store import Source
from beban.tasks._store.inputs import in_force, joined

from .feed import Feed

_DAY = 24 * 3600
_MOST_STATIONS = 12
"""A total takes its weather from at most this many of its parts."""


def check_names(totals: Totals, known: Collection[str]) -> None:
    for total, parts in totals.items():
        for part in (part for part in parts if part not in known and part not in totals):
            near = difflib.get_close_matches(part, [*known, *totals], n=1)
            hint = f"Did you mean {near[0]}?" if near else f"There are: {', '.join(sorted(known)[:20])}."
            raise InputError(f"totals.{total}: there is no series {part}. {hint}")


def check_alike(totals: Totals, feeds: Mapping[str, Feed]) -> None:
    """Forecasts add up only if they cover the same hours in the same unit."""
    for total, parts in totals.items():
        family = [feeds[name] for name in (*parts, total) if name in feeds]
        found = {
            key: {str(getattr(feed.settings, key)): feed for feed in family}
            for key in ("timezone", "cutoff", "horizon")
        }
        found["unit"] = {feed.source.unit.lower(): feed for feed in family if feed.source.unit}
        for key, values in found.items():
            if len(values) > 1:
                first, second, *_ = (feed.series for feed in values.values())
                raise InputError(f"totals.{total}: {first} and {second} differ in their {key}. Give them the same one.")


def summed_feed(series: str, settings: Settings, parts: Sequence[Feed], energy: bool) -> Feed:
    """Its weather is the mean of its parts'."""
    if not parts:
        raise BebanError(f"{series}: none of its parts could be read.")
    source = next((part.source for part in parts if part.source.unit), parts[0].source)
    source = Source(source.labels, settings.unit or source.unit, any(part.source.simulated for part in parts))
    notices = [notice("simulated")] * source.simulated + [notice("total-summed", count=len(parts))]
    if lost := len(settings.totals[series]) - len(parts):
        notices.append(notice("total-lacks", count=lost))
    some = parts[:: -(-len(parts) // _MOST_STATIONS)]
    weather, inputs = (_mean_rows([getattr(part, name) for part in some]) for name in ("weather", "inputs"))
    readings = summed_readings(series, [part.readings for part in parts], energy)
    return Feed(series, settings, readings, source, weather, tuple(notices), inputs=inputs, summed=True)


def summed_readings(series: str, parts: Sequence[pd.DataFrame], energy: bool) -> pd.DataFrame:
    """At the longest step among the parts. A part counts as zero before its first reading."""
    times = [pd.DatetimeIndex(part["timestamp"]).as_unit("s").to_numpy("int64") for part in parts]
    steps = [max(round(float(np.median(np.diff(each))) / 60), 1) * 60 if len(each) > 1 else 60 for each in times]
    step, longest = max(steps), times[int(np.argmax(steps))]
    if step > _DAY // 4:
        raise BebanError(f"{series}: a part has only daily peaks, and peaks do not add up.")
    phase = int(np.bincount((longest + 30) // 60 * 60 % step).argmax())
    # A reading that is stamped a few seconds early belongs to the step that is about to start.
    own_cells = [(each - phase + 30) // step for each in times]
    cells = np.unique(np.concatenate([np.unique(each) for each in own_cells]))
    load, warmth, stations = np.zeros((3, len(cells)))
    for part, own in zip(parts, own_cells, strict=True):
        rows = np.searchsorted(cells, own)
        load += _filled(_by_cell(part["load"].to_numpy(float), rows, len(cells), mean=not energy), cells, step)
        temperature = _by_cell(part["temperature"].to_numpy(float), rows, len(cells), mean=True)
        warmth, stations = warmth + np.nan_to_num(temperature), stations + np.isfinite(temperature)
    instants = pd.to_datetime(cells * step + phase, unit="s", utc=True).astype(parts[0]["timestamp"].dtype)
    return pd.DataFrame(
        {"timestamp": instants, "load": load, "temperature": warmth / np.where(stations, stations, np.nan)}
    )


def _by_cell(values: Floats, rows: Ints, count: int, mean: bool) -> Floats:
    known = np.isfinite(values)
    totals, readings = (np.bincount(rows[known], weights, count) for weights in (values[known], None))
    return totals / np.where(readings, readings if mean else 1, np.nan)


def _filled(load: Floats, cells: Ints, step: int) -> Floats:
    """A missing reading is the latest one at that time of the week, or else of the day. No later one is used."""
    if np.isfinite(load).all():
        return load
    values = pd.Series(load)
    for period in (7 * _DAY // step, _DAY // step, 1):
        values = values.groupby(cells % period).ffill()
    return np.asarray(values.fillna(0.0), dtype=np.float64)


def _mean_rows(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    rows = joined([in_force(table) for table in tables])
    means = rows.groupby(["input", "issued", "timestamp"], dropna=False, observed=True)["value"].transform("mean")
    return in_force(rows.assign(value=means).sort_values("arrived", kind="stable")).reset_index(drop=True)
