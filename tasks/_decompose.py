"""The decompose stage: calendar effects, which every model then works without, and MSTL's seasonal parts."""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..models._daily.effects import Effects
from ..models._decomposition import decompose_load
from ..models._replayed import Kind
from ..models._sample import Bools, Floats
from ._calendar import find_eids, leave_is_unknown
from ._grid import day_date, day_number
from ._history import History
from ._notices import Notice, notice
from ._replay import Replay

_log = logging.getLogger("beban")
_COMPONENT_DAYS = 56


@dataclass(frozen=True, eq=False)
class Decomposition:
    history: History
    replay: Replay
    effects: Effects
    components: pd.DataFrame | None
    """The last weeks' `timestamp` and `load`, with the parts that add up to it. None in a backtest."""
    notices: tuple[Notice, ...]

    @property
    def in_eid(self) -> Bools:
        """For each step of the horizon, whether it lies in the Eid window."""
        return np.repeat(self.history.calendar.in_eid_window(self.history.days), self.history.grid.per_day)

    @property
    def eid_effect(self) -> Floats:
        """What the eid stage puts back at each step of the horizon, on the effects' scale."""
        return np.where(self.in_eid, self.effects.on(self.history.days).ravel(), 0.0)


def decompose(history: History) -> Decomposition:
    _log.info("Decomposing")
    replay = Replay.of(history)
    effects = replay.effects(history.sample.end)
    components = _components(history, effects) if history.job.explained else None
    return Decomposition(history, replay, effects, components, tuple(_calendar_notices(history, replay)))


def _components(history: History, effects: Effects) -> pd.DataFrame:
    sample = history.sample
    parts = decompose_load(sample, effects, _COMPONENT_DAYS)
    start = sample.end - len(parts["load"])
    instants, rows = history.grid.instants_and_rows(start, sample.end)
    return pd.DataFrame({"timestamp": instants, **{name: values[rows] for name, values in parts.items()}})


def _calendar_notices(history: History, replay: Replay) -> list[Notice]:
    settings, days, (first, last) = history.job.settings, history.days, history.calendar.eid_window
    years = range(day_date(days[0]).year, day_date(days[-1]).year + 1)
    notices = [notice("leave-unknown", year=str(year)) for year in years if leave_is_unknown(settings, year)]
    for eid in find_eids(settings, "fitr", range(years[0] - 1, years[-1] + 2)):
        offsets = days - day_number(eid.first_day)
        inside = (offsets >= first) & (offsets <= last)
        if inside.any() and eid.estimated:
            notices.append(notice("eid-estimated", day=eid.first_day))
        if (replay.origins.kinds[-1, inside] == Kind.UNSEEN_EID).any():
            if settings.eid.prior and settings.eid.mode == "adjust":
                notices.append(notice("eid-prior", day=eid.first_day, scale=settings.eid.prior_scale))
            else:
                notices.append(notice("eid-unseen", day=eid.first_day))
    return notices
