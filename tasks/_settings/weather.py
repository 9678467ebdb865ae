"""The checks of a weather service's settings. None repeats a value that might be a key."""

import os
import re

SERVICES = ("open-meteo", "bmkg")
_POINT = re.compile(r"([+-]?\d{1,3}(?:\.\d+)?)\s*,\s*([+-]?\d{1,3}(?:\.\d+)?)", re.ASCII)
_VILLAGE = re.compile(r"\d\d\.\d\d\.\d\d\.\d{4}", re.ASCII)
_EXAMPLES = {
    "open-meteo": 'latitude and longitude, such as "-7.25,112.75"',
    "bmkg": 'a village code, such as "31.71.03.1001"',
}


def read_places(places: object) -> tuple[str, ...]:
    """Each place in one spelling, so that the series that share it share its stored weather."""
    return tuple(dict.fromkeys(map(_place, places if isinstance(places, list | tuple) else [places])))


def _place(place: object) -> str:
    text = str(place).strip()
    if _VILLAGE.fullmatch(text):
        return text
    if not (found := _POINT.fullmatch(text)):
        raise ValueError(f"give each place in quotes, as {' or as '.join(_EXAMPLES.values())}")
    latitude, longitude = (round(float(part), 4) + 0.0 for part in found.groups())
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise ValueError(f"{text} is not on the globe. Give the latitude first, and then the longitude")
    return f"{latitude},{longitude}"


def check_places(service: str, places: tuple[str, ...]) -> None:
    if not places or any(("," in place) == (service == "bmkg") for place in places):
        raise ValueError(f'places: with weather = "{service}", give --place or places as {_EXAMPLES[service]}')


def base_address(address: object) -> object:
    if address is not None and not re.fullmatch(
        r"https?://(\[[0-9a-f:]+\]|[\w.-]+)(:\d{1,5})?(/[\w./~%-]*)?", str(address), re.ASCII
    ):
        raise ValueError("give an address that starts with https:// or http://, with no password and no query")
    return address


def variable_name(name: object) -> object:
    """Settings are stored with each run, so text that looks more like a key than like a name is refused."""
    if name is not None and str(name) not in os.environ and not re.fullmatch(r"[A-Z_][A-Z0-9_]*", str(name)):
        raise ValueError("give the name of the environment variable that holds the key, and not the key itself")
    return name
