"""`beban fit --json`. It is strict JSON: a number that has no finite value is null."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from beban.tasks._study.comparison import Subject, Trial


def print_json(subject: Subject, trials: Sequence[Trial], pictures: Mapping[str, Path]) -> None:
    records = [_record(subject, trial, pictures.get(trial.label)) for trial in trials]
    print(json.dumps(_plain(records if len(records) > 1 else records[0]), indent=2, allow_nan=False))


def _record(subject: Subject, trial: Trial, picture: Path | None) -> dict[str, object]:
    record: dict[str, object] = {"model": trial.label, "series": subject.name}
    if study := trial.study:
        for name in ("description", "n", "variance", "aic", "sbc", "rmse", "seconds"):
            record[name] = getattr(study, name)
        record |= {
            "coefficients": study.coefficients.reset_index(),
            "diagnostics": study.diagnostics,
            "details": study.details,
            "tables": study.tables,
            "notes": trial.notes,
        }
    if trial.forecast is not None:
        record |= {"intervals": trial.forecast.attrs["intervals"], "forecast": trial.forecast.reset_index()}
    if trial.scores:
        record["scores"] = trial.scores
    if picture:
        record["plot"] = str(picture)
    if trial.error:
        record["error"] = trial.error
    return record


def _plain(value: object) -> object:
    match value:
        case pd.DataFrame():
            return _plain(value.to_dict("records"))
        case dict():
            return {key: _plain(each) for key, each in value.items()}
        case list() | tuple():
            return [_plain(each) for each in value]
        case pd.Timestamp():
            return value.isoformat()
        case float():
            return value if math.isfinite(value) else None
        case np.generic():
            return _plain(value.item())
    return value
