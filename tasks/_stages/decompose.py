"""The decompose stage: calendar effects, which every model then works without, and MSTL's seasonal parts."""

import logging
from dataclasses import dataclass

import pandas as pd

from beban.models._effects.decomposition import decompose_load
from beban.models._effects.effects import Effects
from beban.tasks._history.history import History
from beban.tasks._history.replay import Replay

_log = logging.getLogger("beban")
_COMPONENT_DAYS = 56


@dataclass(frozen=True, eq=False)
class Decomposition:
    effects: Effects
    components: pd.DataFrame | None
    """The last weeks' `timestamp` and `load`, with the parts that add up to it. None unless `explained`."""


def decompose(history: History, replay: Replay, explained: bool) -> Decomposition:
    _log.info("Decomposing")
    sample, effects = history.sample, replay.effects(history.sample.end)
    if not explained:
        return Decomposition(effects, None)
    parts = decompose_load(sample, effects, _COMPONENT_DAYS)
    instants, rows = history.grid.instants_and_rows(sample.end - len(parts["load"]), sample.end)
    columns = {name: values[rows] for name, values in parts.items()}
    return Decomposition(effects, pd.DataFrame({"timestamp": instants, **columns}))
