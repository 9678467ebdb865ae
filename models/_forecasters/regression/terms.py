"""The regressors of `regression`. To add one, add a row to a table here. `inputs.py` explains what `x` holds.

A term's `size` sets its shrinkage: its ridge penalty is the model's divided by size². So a small size holds a term
near zero until the readings prove it. The sizes gave the least day-ahead error on the development years that
docs/benchmarks.md lists. They are starting values, which `shrinkage.py` adapts to each series.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from beban.models._base.sample import Floats
from beban.models._effects.temperature import Climate
from beban.models._statistics.day_table import crossed

from .inputs import Days, Inputs, NoWeatherInputs, OtherInput, Response, WeatherInputs, as_columns, beside
from .slot_ridge import Design

TEMPERATURE = "temperature"
Known = tuple[str, ...]
"""The inputs that are known in advance for a day. Each such set has equations of its own."""
_X = TypeVar("_X")


@dataclass(frozen=True)
class Term(Generic[_X]):
    name: str
    size: float
    values: Callable[[_X], Floats]
    why: str


# fmt: off
SAME_TIME: list[Term[Inputs]] = [  # Each time of day gets its own column of these.
    Term("yesterday", 0.35, lambda x: x.day1, "What was unusual yesterday tends to last."),
    Term("2 days back", 0.35, lambda x: x.day2, "It tells a lasting change from one odd day."),
    Term("7 days back", 0.35, lambda x: x.day7, "It is the latest day of the same kind."),
    Term("usual for this weekday", 1.0, lambda x: x.usual, "An average is less noisy than last week."),
    Term("usual for yesterday's weekday", 1.0, lambda x: x.usual_before, "Yesterday is measured against it."),
    Term("last 3 days", 1.0, lambda x: x.fast, "It follows a spell of weather."),
    Term("last 10 days", 1.0, lambda x: x.medium, "It follows the season."),
    Term("usual course from midnight", 2.0, lambda x: x.course, "It can scale down the plain forecast."),
    Term("usual change from yesterday", 2.0, lambda x: x.lately - x.lately_before, "Such as Sunday to Monday."),
    Term("calendar effect", 2.0, lambda x: x.effect, "It corrects an effect that was shrunk too much."),
    Term("yesterday's calendar effect", 2.0, lambda x: x.effect_before, "A holiday says less about today."),
    Term("yesterday, on a day off", 0.25, lambda x: x.change * x.off, "Less of a change reaches a day off."),
    Term("yesterday, after a day off", 0.25, lambda x: x.change * x.off_before, "A day off says less about work."),
    Term("yesterday, on the first day off", 0.25, lambda x: x.change * (x.off * (1 - x.off_before)), "Work stops."),
    Term("yesterday, on the first working day", 0.25, lambda x: x.change * (x.off_before * (1 - x.off)), "It starts."),
    Term("yesterday's surprise, annual sine", 0.25, lambda x: x.surprise * x.sine, "It lasts longer in some seasons."),
    Term("yesterday's surprise, annual cosine", 0.25, lambda x: x.surprise * x.cosine, "It pairs with the sine."),
    Term("recent shape, by the calendar effect", 3.0, lambda x: x.shape * _mean(x.effect),
         "A holiday in a hot spell does not have the shape of one in mild weather."),
    Term("recent shape, by yesterday's calendar effect", 3.0, lambda x: x.shape * _mean(x.effect_before),
         "The same holds for the day after a holiday."),
]
WHOLE_DAY: list[Term[Inputs]] = [  # Every time of day gets all columns of these.
    Term("intercept", 10.0, lambda x: np.ones_like(x.off), "It is hardly shrunk."),
    Term("weekday", 0.8, lambda x: x.weekdays, "Each weekday has its own level and shape."),
    Term("yesterday by the hour", 0.5, lambda x: x.blocks(24, x.day1), "One hour's surprise tells of other hours."),
    Term("yesterday's last readings", 2.0, lambda x: x.day1[..., -3:], "The night goes on from them."),
    Term("earlier days by 4 hours", 0.25, lambda x: x.blocks(6, x.day2, x.day7, x.day8, x.usual_before),
         "They show whether yesterday's shape was new."),
    Term("earlier last readings", 1.0, lambda x: beside(x.day2[..., -1:], x.day8[..., -1:], x.usual_before[..., -1:]),
         "Last night's load is measured against them."),
    Term("recent levels", 1.0, lambda x: x.levels, "Load returns towards them."),
    Term("season", 0.02, lambda x: x.annual(4), "The daily shape moves with sunrise and sunset."),
    Term("weekday by season", 0.01, lambda x: crossed(x.weekdays, x.season), "Weekends differ by season."),
    Term("momentum by weekday", 0.25, lambda x: crossed(x.weekdays, x.momentum), "A weekend interrupts it."),
    Term("momentum by season", 0.25, lambda x: crossed(x.annual(2), x.momentum), "Spells of weather differ by season."),
    Term("calendar effect's depth", 3.2,
         lambda x: beside(_mean(x.effect), _mean(x.effect_before), x.effect_before[..., -1:]),
         "The errors of the effects grow with their depth."),
    Term("calendar effect by 4 hours", 3.2, lambda x: x.blocks(6, x.effect, x.effect_before), "They vary by hour."),
]

SAME_TIME_WITH_WEATHER: list[Term[WeatherInputs]] = [
    Term("temperature", 0.3, lambda x: x.air, "Cooling and heating answer to the air."),
    Term("temperature over 2 hours", 0.3, lambda x: x.felt, "Rooms follow the air with a delay."),
    Term("temperature over 12 hours", 0.3, lambda x: x.stored, "Walls store heat."),
    Term("yesterday's temperature", 0.3, lambda x: x.felt1, "Its effect is in yesterday's load already."),
    Term("last week's cold and heat", 0.3, lambda x: x.felt7[[1, 4]], "Their effect is in last week's load already."),
    Term("cold and heat on a day off", 0.15, lambda x: x.cold_and_heat * x.off, "Offices are empty."),
    Term("cold and heat, annual sine", 0.15, lambda x: x.cold_and_heat * x.sine, "People adapt to the season."),
    Term("cold and heat, annual cosine", 0.15, lambda x: x.cold_and_heat * x.cosine, "It pairs with the sine."),
]
WHOLE_DAY_WITH_WEATHER: list[Term[WeatherInputs]] = [
    Term("last night's temperature", 0.3, lambda x: as_columns(x.felt1[..., -1]),
         "Its effect is in last night's load."),
    Term("yesterday's mean temperature", 0.3, lambda x: as_columns(x.felt1.mean(axis=-1)),
         "Its effect is in yesterday's level."),
    Term("the day's maximum and mean", 0.15, lambda x: x.whole_day, "People cool early on a day that will be hot."),
]
WHOLE_DAY_WITHOUT_WEATHER: list[Term[NoWeatherInputs]] = [
    Term("yesterday's temperature anomaly", 0.02, lambda x: beside(x.blocks(6, x.anomaly), x.anomaly[..., -1:]),
         "Unusual weather fades, and its load with it."),
]

SAME_TIME_OF_AN_INPUT: list[Term[OtherInput]] = [  # Each input besides temperature gets these.
    Term("now", 1.0, lambda v: v.today, "Load answers to it."),
    Term("a step later", 0.5, lambda v: v.next, "Its times may end their intervals."),
    Term("over 2 hours", 0.5, lambda v: v.felt, "The answer may come with a delay."),
    Term("yesterday", 1.0, lambda v: v.day1, "Its effect is in yesterday's load already."),
    Term("recent days", 1.0, lambda v: np.stack([v.fast, v.medium]), "Its effect is in their averages already."),
    Term("this weekday", 1.0, lambda v: np.stack([v.usual, v.lately]), "The same holds for these averages."),
    Term("by season", 0.5, lambda v: np.stack([v.change * v.x.sine, v.change * v.x.cosine]), "The sun's angle moves."),
    Term("in cold and heat", 0.5, lambda v: v.change * v.heat, "Humidity matters in heat, and wind in cold."),
]
WHOLE_DAY_OF_AN_INPUT: list[Term[OtherInput]] = [
    Term("by 4 hours", 0.3, lambda v: v.x.blocks(6, v.change), "A dull morning leaves buildings cool."),
    Term("yesterday's mean and night", 1.0, lambda v: beside(_mean(v.day1), v.day1[..., -1:]),
         "Their effect is in yesterday's level and last night's load."),
]

SAME_TIME_OF_THE_RESPONSE: list[Term[Response]] = [  # network.py makes the response from all inputs together.
    Term("now", 1.6, lambda r: r.today - r.level, "It holds what the weather does, with all its bends."),
    Term("nearby", 1.6, lambda r: np.stack([r.next, r.felt]) - r.level, "Its timing may be a little off."),
    Term("earlier days", 1.6, lambda r: np.stack([r.day1, r.usual, r.lately, r.fast, r.medium]) - r.level,
         "It is in their load already."),
]
WHOLE_DAY_OF_THE_RESPONSE: list[Term[Response]] = [
    Term("last night", 1.6, lambda r: r.day1[..., -1:] - r.level, "It is in last night's load."),
    Term("by 4 hours", 0.4, lambda r: r.x.blocks(6, r.today - r.level, r.day1 - r.level), "Other hours count too."),
]
# fmt: on
INPUT_SIZES = {"irradiance": 0.5, "dew point": 0.3, "humidity": 0.04, "cloud": 0.025, "wind": 0.01, "rain": 0.01}
"""The sizes of an input's terms are multiplied by its size here. Rain's was not measured, and is taken from wind's."""
OWN_INPUT_SIZE = 0.5


def regressors(days: Days, climate: Climate | None, known: Known) -> tuple[Design, Floats]:
    """The design, and the plain forecast that it corrects."""
    x: Inputs
    if climate is None or days.temperature is None:
        x, same_time, whole_day = Inputs(days), [], []
    elif TEMPERATURE in known:
        x = WeatherInputs(days, days.temperature, climate)
        same_time, whole_day = _scaled(SAME_TIME_WITH_WEATHER, x), _scaled(WHOLE_DAY_WITH_WEATHER, x)
    else:
        x = NoWeatherInputs(days, days.temperature, climate)
        same_time, whole_day = [], _scaled(WHOLE_DAY_WITHOUT_WEATHER, x)
    for name in known:
        if name != TEMPERATURE:
            other, size = OtherInput(days.others[name], x), INPUT_SIZES.get(name, OWN_INPUT_SIZE)
            same_time += _scaled(SAME_TIME_OF_AN_INPUT, other, size)
            whole_day += _scaled(WHOLE_DAY_OF_AN_INPUT, other, size)
    if days.response is not None:
        response = Response(days.response, x)
        same_time += _scaled(SAME_TIME_OF_THE_RESPONSE, response)
        whole_day += _scaled(WHOLE_DAY_OF_THE_RESPONSE, response)
    own = np.concatenate([each.reshape(-1, *x.plain.shape) for each in _scaled(SAME_TIME, x) + same_time])
    return Design(beside(*_scaled(WHOLE_DAY, x), *whole_day), np.ascontiguousarray(own.transpose(1, 3, 2, 0))), x.plain


def _scaled(terms: Sequence[Term[_X]], x: _X, size: float = 1.0) -> list[Floats]:
    return [size * term.size * term.values(x) for term in terms]


def _mean(table: Floats) -> Floats:
    means: Floats = table.mean(axis=-1, keepdims=True)
    return means
