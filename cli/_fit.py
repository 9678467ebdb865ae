"""`beban fit`: study one model, or compare several, on a file as it is."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from beban.models.errors import InputError, ModelError

from ._flags import FileFlags, FirstDay, LastDay, Switch

_PICTURES = (".png", ".svg", ".pdf")


def fit(
    file: Path,
    /,
    *,
    model: Annotated[list[str], Parameter(negative="", json_list=False)],
    method: Literal["cls", "ml"] | None = None,
    forms: Switch = False,
    first: FirstDay = None,
    last: LastDay = None,
    horizon: str | None = None,
    intervals: Literal["analytic", "peb", "block"] | None = None,
    weather: str | None = None,
    plot: Annotated[list[Path] | None, Parameter(negative="", consume_multiple=True)] = None,
    full: Switch = False,
    json: Switch = False,
    flags: FileFlags | None = None,
) -> None:
    """Study one model on a file as it is, uncleaned, or compare several.

    Parameters
    ----------
    file
        The load file.
    model
        A name or specification, such as dshw or `'sarima(1,1,1)(0,1,1)[day]'`. Repeat the flag to compare.
    method
        For ARIMA: conditional least squares or exact likelihood. Default: cls.
    forms
        Compare an ARIMA's multiplicative, additive and subset forms.
    horizon
        Forecast this many days, such as 1d. Readings after --to score the forecast.
    intervals
        The forecast's bands. Default: analytic if the model has them, or else block.
    weather
        A file of forecast temperatures, or "observed" for the file's own after --to.
    plot
        Draw the fit in this .png, .svg or .pdf file. Default: SERIES-fit.png.
    full
        Print long tables whole, and every model of a comparison.
    json
        Print one JSON object, or a list of them for several models.
    """
    from beban.tasks._study.comparison import choose_models, read_subject, try_model

    from ._fit_json import print_json
    from ._fit_text import print_text

    if horizon is None and (intervals or weather):
        raise InputError(f"--{'intervals' if intervals else 'weather'} is for a forecast. Add --horizon, such as 1d")
    if plot and (len(plot) > 1 or plot[0].suffix.lower() not in _PICTURES or not plot[0].parent.is_dir()):
        raise InputError(f"--plot {plot[-1]}: give one {', '.join(_PICTURES)} file, in a folder that exists")
    models = choose_models(model, method, forms)
    settings = (flags or FileFlags()).settings(files=(file,), first=first, last=last, horizon=horizon, weather=weather)
    subject = read_subject(settings)
    days = None if horizon is None else settings.horizon
    trials = [try_model(label, each, subject, days, intervals) for label, each in models.items()]

    pictures = {}
    if plot is not None:
        from beban.tasks._study.plot import draw

        path = plot[0] if plot else Path(f"{subject.name.replace('/', '-')}-fit.png")
        for number, trial in enumerate(trials, start=1):
            if trial.study:
                pictures[trial.label] = path.with_stem(f"{path.stem}-{number}") if len(trials) > 1 else path
                draw(trial.study, subject.data, trial.forecast, pictures[trial.label])
    if len(trials) > 1 or trials[0].study:
        if json:
            print_json(subject, trials, pictures)
        else:
            print_text(subject, trials, pictures, full=full)
    if failures := [f"{trial.label}: {trial.error}" for trial in trials if trial.error]:
        raise ModelError("\n".join(failures))
