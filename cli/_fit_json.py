"""`beban fit --json`. It is strict JSON: a number that has no finite value is null."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..tasks._study.job import Outcome, Subject


def print_json(subject: Subject, outcomes: Sequence[Outcome], pictures: Mapping[str, Path]) -> None:
    records = [_record(subject, outcome, pictures.get(outcome.label)) for outcome in outcomes]
    print(json.dumps(_plain(records if len(records) > 1 else records[0]), indent=2, allow_nan=False))


def _record(subject: Subject, outcome: Outcome, picture: Path | None) -> dict[str, object]:
    record: dict[str, object] = {"model": outcome.label, "series": subject.name}
    if study := outcome.study:
        for name in ("description", "n", "variance", "aic", "sbc", "rmse", "seconds"):
            record[name] = getattr(study, name)
        record |= {
            "coefficients": study.coefficients.reset_index(),
            "diagnostics": study.diagnostics,
            "details": study.details,
            "tables": study.tables,
            "notes": outcome.notes,
        }
    if outcome.forecast is not None:
        record |= {"intervals": outcome.forecast.attrs["intervals"], "forecast": outcome.forecast.reset_index()}
    if outcome.scores:
        record["scores"] = outcome.scores
    if picture:
        record["plot"] = str(picture)
    if outcome.error:
        record["error"] = outcome.error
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
