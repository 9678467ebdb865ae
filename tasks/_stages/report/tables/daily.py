"""Each day's peak, minimum and energy, with bands from whole error paths."""

import numpy as np
import pandas as pd

from beban.tasks._calendar.grid import day_date
from beban.tasks._history.adjustments import moved_limits
from beban.tasks._stages.clean.energy import is_energy
from beban.tasks._stages.report.forecast import Forecast


def daily_table(forecast: Forecast) -> pd.DataFrame:
    """Energy is in the load's unit times hours, unless the readings are energy already, as MWh are.

    One or two peaks a day tell neither the minimum nor the energy, so those are left empty.
    """
    history, scale, model = forecast.history, forecast.effects.scale, forecast.combination.published
    band, amounts = forecast.bands[model], forecast.amounts.reshape(history.horizon, -1)
    grid, levels = history.grid, forecast.feed.settings.intervals.levels
    hours = 1.0 if is_energy(forecast.feed.source.unit) else grid.minutes / 60
    instants, steps = grid.instants_and_rows(history.start, history.start + history.steps)
    leads, slots = np.divmod(steps, grid.per_day)
    rows = []
    for lead, errors in enumerate(band.paths):
        times, own = instants[leads == lead], slots[leads == lead]
        load = forecast.by_model[model].reshape(-1, grid.per_day)[lead, own]
        paths = scale.shift(load, (np.nan_to_num(errors.standard) * errors.size[lead - errors.leads.start])[:, own])
        bounds = np.array(forecast.bounds)[:, None] * np.ones(len(own))
        paths = paths.clip(*bounds)
        if forecast.adjustments:
            bounds += np.stack([amounts[lead, own].clip(max=0), amounts[lead, own].clip(min=0)])
            load, paths = load + amounts[lead, own], moved_limits(paths, load, amounts[lead, own])
        row = {"day": day_date(history.days[lead]), "lead": lead + 1}
        row |= {"peak_time": times[load.argmax()], "minimum_time": times[load.argmin()]}
        for name, value, outcomes, possible in (
            ("peak", load.max(), paths.max(axis=1), bounds.max(axis=1)),
            ("minimum", load.min(), paths.min(axis=1), bounds.min(axis=1)),
            ("energy", hours * load.sum(), hours * paths.sum(axis=1), hours * bounds.sum(axis=1)),
        ):
            row[name] = value
            limits = value + errors.limits(outcomes - value, errors.counts, [level / 100 for level in levels])
            for level, (lower, upper) in zip(levels, limits.clip(*possible), strict=True):
                row |= {f"{name}_lower_{level}": lower, f"{name}_upper_{level}": upper}
        rows.append(row)
    table = pd.DataFrame(rows)
    if grid.has_peaks:
        unknown = ("minimum",) if is_energy(forecast.feed.source.unit) else ("minimum", "energy")
        table.loc[:, table.columns.str.startswith(unknown)] = np.nan
    return table
