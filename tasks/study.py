"""Study one model on a pandas Series.

    from .study import fit

    study = fit(load, "sarima(1,1,1)(0,1,1)[day](0,1,1)[week]")
    study.coefficients
    study.forecast("7d")

The readings are used as they are, uncleaned. Failures are the errors of `beban.models.errors`.
"""

import pandas as pd
from pydantic import ValidationError

from beban.models._registry import parse_model
from beban.models.errors import InputError

from ._settings.keys import Settings
from ._study.data import StudyData
from ._study.result import Study, estimate

__all__ = ["Study", "fit"]


def fit(
    load: "pd.Series[float]",
    model: str,
    *,
    temperature: "pd.Series[float] | None" = None,
    country: str = "ID",
    subdivision: str | None = None,
) -> Study:
    """Estimate `model`, a name or a specification with its options, such as `"tbats(boxcox=0)"`.

    `load` is indexed by the start of each interval, 5 to 60 minutes apart. Models follow the index's own clock: that
    of its time zone, or one without daylight saving if it has none. NaN and missing rows are gaps. `country` and
    `subdivision` choose the holidays and Eid dates, for the models that have such terms.
    """
    if not isinstance(model, str):
        raise InputError('give the model as text, such as "dshw" or "sarima(1,1,1)(0,1,1)[day]"')
    try:
        settings = Settings.model_validate({"country": country, "subdivision": subdivision})
    except ValidationError as error:
        raise InputError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
    return estimate(model, parse_model(model), StudyData.of(load, temperature, settings))
