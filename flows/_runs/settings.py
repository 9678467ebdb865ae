"""The settings of a run."""

from pathlib import Path
from typing import Any

from beban.models._registry import names_code, parse_model
from beban.tasks._settings.keys import Settings
from beban.tasks._settings.loading import find_config, load_settings
from beban.tasks._sources.files import read_weather


def settings_or_demo(config: str | Path | None = None, **flags: Any) -> Settings:
    """With no file and no settings file, the simulated demo."""
    nothing_given = not flags.get("files") and find_config(config) is None
    settings = load_settings(config, **({"demo": True} if nothing_given else {}) | flags)
    if flags.get("weather") and isinstance(settings.weather, Path):
        # A run does without the weather file of its settings, but one named just now is probably mistyped.
        read_weather(settings.weather, settings)
    for model in filter(names_code, settings.models if flags.get("models") else ()):
        parse_model(model)  # The same holds for a model that cannot be imported.
    return settings
