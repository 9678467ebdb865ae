"""Every model by name, and the way from a specification's text to a model."""

import difflib
import json
from dataclasses import fields, replace
from typing import Any, get_type_hints

from pydantic import TypeAdapter, ValidationError

from ._base.model import Model
from ._forecasters.annual import Annual
from ._forecasters.arima.automatic import Dsarima, Tsarima
from ._forecasters.arima.model import Sarfima, Sarima
from ._forecasters.dummy import Dummy
from ._forecasters.holt_winters.model import HoltWinters
from ._forecasters.imported import Imported, import_model
from ._forecasters.median import Median
from ._forecasters.naive import Naive, NaiveTrend
from ._forecasters.regression.model import Regression
from ._forecasters.scenarios import Scenarios
from ._forecasters.tbats.model import Tbats
from ._forecasters.temperature import Temperature
from ._specification import Parser, names_code, split_models
from .errors import InputError

__all__ = ["DEFAULT_MODELS", "MODELS", "check_specification", "names_code", "parse_model", "split_models"]

MODELS: dict[str, Model] = {
    "naive": Naive(),
    "naive-trend": NaiveTrend(),
    "median": Median(),
    "dshw": HoltWinters(),
    "dshw-additive": HoltWinters(additive=True),
    "dshw-daily": HoltWinters(trend=False, criterion="day", starts=10),
    "dummy": Dummy(),
    "temperature": Temperature(),
    "regression": Regression(),
    "annual": Annual(),
    "scenarios": Scenarios(),
    "sarima": Sarima(),
    "dsarima": Dsarima(),
    "tsarima": Tsarima(),
    "sarfima": Sarfima(),
    "tbats": Tbats(),
    "tbats-hijri": Tbats(hijri=True),
}
"""Each name's model, holding that name's defaults."""
DEFAULT_MODELS = ("naive", "median", "dshw", "dsarima", "dummy", "annual", "regression")


def check_specification(text: str) -> None:
    """Refuse what `parse_model` would, as far as that can be told without importing the user's code."""
    if names_code(text):
        parser = Parser(text)
        parser.name()
        parser.options()
    else:
        parse_model(text)


def parse_model(text: str, **defaults: object) -> Model:
    """The model that `text` specifies. `defaults` are options from flags: the text's own win, and None is unset."""
    parser = Parser(text)
    name_at, name = parser.place(), parser.name()
    if name not in MODELS and not names_code(name):
        hint = " (write one of your own as package:Class)" if "." in name else _hint(name, list(MODELS))
        raise parser.error(f"there is no model {name}{hint}; the models are {_known()}", name_at)
    model = import_model(name) if names_code(name) else MODELS[name]
    changes: dict[str, Any] = {}
    if isinstance(model, Sarima):
        changes["factors"], fraction = parser.factors(fractional=isinstance(model, Sarfima))
        if isinstance(model, Sarfima):
            changes["fraction"] = fraction
    hints = get_type_hints(type(model), include_extras=True) if fields(model) else {}
    types = {field.name: hints[field.name] for field in fields(model) if field.init and field.name not in changes}

    for key, value in defaults.items():
        if value is not None:
            changes[key] = _checked(name, key, value, types)
    for key, option in parser.options().items():
        try:
            changes[key] = _checked(name, key, option.value, types)
        except InputError as error:
            raise parser.error(str(error), option.value_at if key in types else option.key_at) from None
    model = replace(model, **changes)
    return Imported(text, model) if names_code(name) else model


def _checked(name: str, key: str, value: object, types: dict[str, Any]) -> object:
    if key not in types:
        options = f"its options are {', '.join(types)}" if types else "it takes none"
        raise InputError(f"{name} has no option {key}{_hint(key, list(types))}; {options}")
    # Strict, so that boxcox=false is not read as λ = 0; through JSON, so that a list may still stand for a tuple.
    try:
        return TypeAdapter(types[key]).validate_json(json.dumps(value), strict=True)
    except ValidationError as error:
        wanted = dict.fromkeys(problem["msg"].removeprefix("Input should be ") for problem in error.errors())
        raise InputError(f"{name}'s option {key} should be {', or '.join(wanted)}") from None


def _hint(word: str, known: list[str]) -> str:
    close = difflib.get_close_matches(word, known, n=1)
    return f" (did you mean {close[0]}?)" if close else ""


def _known() -> str:
    return ", ".join(f"{name}(p,d,q)..." if isinstance(MODELS[name], Sarima) else name for name in sorted(MODELS))
