"""What an input measures, as its heading tells, and the unit that Beban keeps it in."""

import fnmatch
import re
from collections.abc import Iterable

import numpy as np

from beban.models._base.sample import Floats

from .words import LOAD, TEMPERATURE, Vocabulary, fold, unit_in, words

_NOT_WEATHER = Vocabulary(
    "min max minimum maximum maks oil water soil trafo winding wet* feels apparent direction dir arah gust* "
    "probability prob flag* status quality code id generation gen power output curtail*"
)
_WORDS = {
    "dew point": Vocabulary("dew dewpoint dewpnt dewpt embun taupunkt"),
    "humidity": Vocabulary("humid* rh kelembaban kelembapan *feuchte *feuchtigkeit humedad umidade"),
    "irradiance": Vocabulary("irradia* radiation ghi insolation sunshine radiasi iradiasi penyinaran *strahlung"),
    "cloud": Vocabulary("cloud* awan tcc bewölkung nubosidad"),
    "rain": Vocabulary("rain rainfall precip* hujan niederschlag"),
}
_WIND = Vocabulary("wind angin")
_SPEED = re.compile(r"speed|kecepatan|km\W?h|kph|mph|knot|m/s|(?<![a-z])(ms|mps|kts?)(?![a-z])")
_FACTORS = {
    "wind": {r"m/s|(?<![a-z])(ms|mps|m_s)(?![a-z])": 3.6, "mph": 1.609344, r"knot|(?<![a-z])kts?(?![a-z])": 1.852},
    "cloud": {"o[ck]ta": 12.5},
    "irradiance": {r"kw\W?m": 1000.0},
    "rain": {"inch": 25.4},
}
WEATHER = ("temperature", *_WORDS, "wind")


def quantity_of(heading: str) -> str:
    """One of `WEATHER`, or for an input of the user's own, its name. A column of wind power is not weather."""
    name = fold(heading)
    if _NOT_WEATHER.found_in(name) or LOAD.found_in(name):
        return name
    for quantity, vocabulary in _WORDS.items():
        if vocabulary.found_in(name) and (quantity == "irradiance" or not unit_in(name)):
            return quantity
    if (_WIND.found_in(name) and _SPEED.search(name)) or "windspeed" in words(name):
        return "wind"
    return "temperature" if TEMPERATURE.found_in(name) or re.search(r"[°º]\s?[cf]\b", heading.lower()) else name


def is_input(heading: str, patterns: Iterable[str] | None) -> bool:
    """Whether the setting `inputs` lets this column in. A pattern can match its heading or its kind of weather."""
    quantity = quantity_of(heading)
    if patterns is None:
        # A bare `wind` in an operator's file is as often a wind farm's output.
        return quantity in WEATHER and fold(heading) != "wind"
    names = (fold(heading), quantity)
    return any(fnmatch.fnmatchcase(name, fold(each).replace("[", "[[]")) for each in patterns for name in names)


def in_usual_unit(values: Floats, heading: str) -> Floats:
    """Humidity and cloud in %, wind in km/h, irradiance in W/m² and rain in mm."""
    quantity, known = quantity_of(heading), values[np.abs(values) < 90]
    for pattern, factor in _FACTORS.get(quantity, {}).items():
        if re.search(pattern, fold(heading)):
            return values * factor
    is_share = quantity in ("humidity", "cloud") and known.size and known.max() <= 1 and (known % 1).any()
    return values * 100 if is_share else values
