"""`beban fit` for the terminal. It is plain text: specifications hold brackets, and numbers must never be cut."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from beban.models._statistics.diagnostics import ifma_grade
from beban.tasks._study.comparison import Subject, Trial
from beban.tasks._study.result import Study

_MOST_ROWS = 60
_TESTS = {"ljung_box": "Ljung-Box Q", "normality": "Normality (Lilliefors D)", "ifma": "IFMA"}
_BANDS = {"analytic": "analytic bands", "peb": "published-bootstrap bands", "block": "block-bootstrap bands"}
_HEADINGS = {"anova": "Analysis of variance", "f_tests": "F tests"}


def print_text(subject: Subject, trials: Sequence[Trial], pictures: Mapping[str, Path], *, full: bool) -> None:
    sample, grid = subject.data.sample, subject.data.grid
    first, last = grid.wall_times(sample.positions[[0, -1]])
    blocks = [
        f"{subject.name}: {len(sample)} steps of {grid.minutes} min, {first:%F %R} to {last:%F %R} {grid.timezone}"
    ]
    for trial in trials if full or len(trials) == 1 else ():
        if trial.study:
            blocks += _estimates(trial.study, full) + _forecast(trial)
    if len(trials) > 1:
        numbered = enumerate((trial.forecast for trial in trials), start=1)
        forecasts = {f"model {number}": table["forecast"] for number, table in numbered if table is not None}
        if forecasts and not full:
            blocks.append(_timed("Forecasts", pd.DataFrame(forecasts)))
        blocks += _comparison(trials, full)
    notes = [*subject.data.notes]
    for number, trial in enumerate(trials, start=1):
        own = (note for note in trial.notes if note not in subject.data.notes)
        notes += [f"Model {number}: {note}" if len(trials) > 1 else note for note in own]
    if notes:
        blocks.append("\n  ".join(["Notes", *notes]))
    if pictures:
        blocks.append("\n".join(f"Plot: {path}" for path in pictures.values()))
    print("\n\n".join(blocks))


def _estimates(study: Study, full: bool) -> list[str]:
    figures = {"n": study.n, "variance": study.variance, "AIC": study.aic, "SBC": study.sbc, "RMSE": study.rmse}
    figures |= {"seconds": round(study.seconds, 3)}
    blocks = [_pairs(study.description, {**figures, **study.details})]
    if len(study.coefficients):
        blocks.append(_table("Coefficients", study.coefficients.reset_index(), full))
    for name, table in study.tables.items():
        blocks.append(_table(_HEADINGS.get(name, name.replace("_", " ").capitalize()), table, full))
    tests = study.diagnostics
    names = [
        f"IFMA ({ifma_grade(value)})" if test == "ifma" else _TESTS[test]
        for test, value in zip(tests["test"], tests["statistic"], strict=True)
    ]
    return [*blocks, _table("Residual tests", tests.assign(test=names), full)]


def _forecast(trial: Trial) -> list[str]:
    if trial.forecast is None:
        return []
    blocks = [_timed(f"Forecast, with {_BANDS[trial.forecast.attrs['intervals']]}", trial.forecast)]
    if trial.scores:
        blocks.append(_pairs("Against the file's later readings (MAPE and coverage in %)", trial.scores))
    return blocks


def _timed(title: str, forecast: pd.DataFrame) -> str:
    """A forecast is what was asked for, so it is never shortened."""
    table = forecast.reset_index()
    table["timestamp"] = [time.isoformat(" ", "minutes") for time in table["timestamp"]]
    return _table(title, table, full=True)


def _comparison(trials: Sequence[Trial], full: bool) -> list[str]:
    rows = []
    for number, trial in enumerate(trials, start=1):
        row: dict[str, object] = {"": number, "model": trial.label + (" (failed)" if trial.error else "")}
        if study := trial.study:
            tests = study.diagnostics.set_index("test")["statistic"]
            row |= {"n": study.n, "terms": len(study.coefficients), "AIC": study.aic, "SBC": study.sbc}
            row |= {"RMSE": study.rmse, "IFMA": tests["ifma"], "seconds": study.seconds}
            row |= {f"forecast {key.upper()}": trial.scores[key] for key in ("mape", "rmse") if trial.scores}
        rows.append(row)
    lines = ["RMSE is one step ahead, in sample. AIC and SBC do not compare across families, transforms or n."]
    for rivals in _rivals(trials):
        by_aic, by_sbc = min(rivals, key=lambda at: rivals[at].aic), min(rivals, key=lambda at: rivals[at].sbc)
        lines.append(f"Of models {', '.join(map(str, rivals))}, AIC prefers {by_aic} and SBC prefers {by_sbc}.")
    if not full:
        lines.append("Add --full for each model's own tables and bands.")
    return [_table("Comparison", pd.DataFrame(rows), full=True), "\n".join(lines)]


def _rivals(trials: Sequence[Trial]) -> list[dict[int, Study]]:
    """The groups, by number, whose likelihoods are of the same kind and of the same values."""
    groups: dict[object, dict[int, Study]] = {}
    for number, trial in enumerate(trials, start=1):
        options = tuple(getattr(trial.model, name, None) for name in ("method", "boxcox"))
        if trial.study and math.isfinite(trial.study.aic) and "auto" not in options:
            groups.setdefault((type(trial.model), trial.study.n, options), {})[number] = trial.study
    return [group for group in groups.values() if len(group) > 1]


def _pairs(title: str, values: Mapping[str, object]) -> str:
    given = {key: value for key, value in values.items() if value is not None}
    width = max(map(len, given))
    return "\n".join([title, *(f"  {key:<{width}}  {_figure(value)}" for key, value in given.items())])


def _figure(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "undefined"
    return f"{value:.2f}" if 1e5 <= abs(value) < 1e15 else f"{value:.7g}"


def _table(title: str, table: pd.DataFrame, full: bool) -> str:
    shown = table if full else table.head(_MOST_ROWS)
    columns = []
    for name, values in shown.items():
        cells = [str(name), *_cells(str(name), values)]
        align, width = (str.rjust if pd.api.types.is_numeric_dtype(values) else str.ljust), max(map(len, cells))
        columns.append([align(cell, width) for cell in cells])
    lines = [title, *("  ".join(["", *row]).rstrip() for row in zip(*columns, strict=True))]
    if len(shown) < len(table):
        lines.append(f"  ... and {len(table) - len(shown)} more rows, which --full prints")
    return "\n".join(lines)


def _cells(name: str, values: "pd.Series[float]") -> list[str]:
    """A column's numbers share their decimals, except those that would then lose their digits."""
    if not pd.api.types.is_float_dtype(values):
        return ["" if pd.isna(value) else str(value) for value in values]
    if name == "p":
        return ["" if math.isnan(p) else "<0.0001" if p < 0.0001 else f"{p:.4f}" for p in values]
    sizes = values[values.abs().between(0, math.inf, inclusive="neither")].abs()
    typical = math.floor(math.log10(sizes.median())) if len(sizes) else 0
    decimals = {"t": 2, "AIC": 3, "SBC": 3, "seconds": 3}.get(name, min(max(5 - typical, 0), 5))
    if (sizes % 1 == 0).all():
        decimals = 0
    least = 0 if name in ("t", "seconds") else 10.0 ** (2 - decimals)

    def cell(value: float) -> str:
        if math.isnan(value):
            return ""
        return f"{value:.4g}" if 0 < abs(value) < least or abs(value) > 1e15 else f"{value:.{decimals}f}"

    return [cell(value) for value in values]
