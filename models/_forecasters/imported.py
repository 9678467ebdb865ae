"""A model from the user's own package, wrapped so that its faults cost nothing but its own forecast.

It works on copies of the readings, which it cannot spoil for the other models. Whatever it raises is a `ModelError`.
"""

import copy
import importlib
import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from beban.models._base.model import Fitted, Model, as_row
from beban.models._base.sample import Floats, Sample
from beban.models._base.summary import Coefficient, Summary
from beban.models.errors import InputError, ModelError


def import_model(name: str) -> Model:
    """The model `package:Class`, with the defaults of its options."""
    module, _, attribute = name.partition(":")
    try:
        found = getattr(importlib.import_module(module), attribute, None)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
            raise InputError(f"{module} is not found. Install its package in the same environment as Beban") from None
        raise InputError(f"{module} cannot be imported ({_described(error)})") from error
    if not (inspect.isclass(found) and issubclass(found, Model)):
        raise InputError(f"{module} has no class {attribute} that derives from beban.models.base.Model")
    try:
        model = found()
    except (Exception, SystemExit) as error:
        raise InputError(f"{name} needs a fit method and a default for every option ({_described(error)})") from error
    for days in (model.refit_days, 1 if model.history_days is None else model.history_days):
        if not isinstance(days, int) or days < 1:
            raise InputError(f"{name}: refit_days and history_days must be whole numbers from 1 on, not {days!r}")
    return model


@dataclass(frozen=True)
class Imported(Model):
    specification: str
    own: Model = field(repr=False)
    code: str = ""
    """A fingerprint of the model's code. Like every field that `repr` shows, it is part of the cache's keys."""

    def __post_init__(self) -> None:
        for name in ("history_days", "refit_days", "own_calendar"):
            object.__setattr__(self, name, getattr(self.own, name))

    def fit(self, sample: Sample) -> "FittedImported":
        with _as_model_error("fit"):
            return FittedImported(sample, _checked(self.own.fit(copy.deepcopy(sample)), sample, "fit"))


@dataclass(frozen=True, eq=False)
class FittedImported(Fitted):
    own: Fitted

    def update(self, newer: Sample) -> Self:
        sample = self.sample.followed_by(newer)
        with _as_model_error("update"):
            # An `update` that changed the estimates in place would carry later readings into the replays.
            own = self.own if type(self.own).update is Fitted.update else copy.deepcopy(self.own)
            return replace(self, sample=sample, own=_checked(own.update(copy.deepcopy(newer)), sample, "update"))

    def _forecast(self, steps: int, temperature: Floats | None) -> Floats:
        with _as_model_error("predict"):
            return as_row(self.own.forecast(steps, copy.deepcopy(temperature)), steps, "predict")

    def one_step(self) -> Floats:
        with _as_model_error("one_step"):
            own = as_row(self.own.one_step(), len(self.own.sample), "one_step")[-len(self.sample) :]
        return np.append(np.full(len(self.sample) - len(own), np.nan), own)

    def summary(self) -> Summary:
        """Only the public fields, each in the type that the stored tables have."""
        with _as_model_error("summary"):
            own = self.own.summary()
            terms = [(term.name, term.estimate, term.std_error, term.t, term.p) for term in own.coefficients]
            return Summary(
                str(own.description),
                int(own.n),
                float(own.variance),
                float(own.aic),
                float(own.sbc),
                tuple(Coefficient(str(name), *map(float, numbers)) for name, *numbers in terms),
                notes=tuple(map(str, [own.notes] if isinstance(own.notes, str) else own.notes)),
            )


def _checked(fitted: object, sample: Sample, method: str) -> Fitted:
    if not isinstance(fitted, Fitted):
        raise ModelError(f"{method} must return a Fitted, but it returned {type(fitted).__name__}")
    if fitted.sample.end != sample.end:
        raise ModelError(f"{method} must return a Fitted whose sample ends with the last reading")
    return fitted


@contextmanager
def _as_model_error(method: str) -> Iterator[None]:
    try:
        yield
    except ModelError:
        raise
    except (Exception, SystemExit) as error:
        raise ModelError(f"{method} raised {_described(error)}") from error


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")
