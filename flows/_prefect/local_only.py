"""Settings that name code. Anyone who can start a run sets its parameters, so these cannot come from there."""

from collections.abc import Mapping
from typing import Any

from beban.models._registry import names_code, split_models
from beban.models.errors import InputError


def refuse_code(flags: Mapping[str, Any]) -> None:
    for key, value in flags.items():
        if key == "models":
            listed = value if isinstance(value, list | tuple) else [value]
            if own := [name for text in listed for name in split_models(str(text)) if names_code(name)]:
                raise InputError(
                    f"models: {own[0]} names code, which Beban does not take from a run's parameters. "
                    "Put it in the settings file."
                )
        if key == "database":
            raise InputError("database: a query is code, so [database] belongs in the settings file alone.")
        if key == "overrides" and isinstance(value, Mapping):
            for own in value.values():
                refuse_code(own if isinstance(own, Mapping) else {})
