"""The errors that Beban raises on purpose. Each message names the cause and, where there is one, the remedy."""

__all__ = ["BebanError", "InputError", "ModelError", "ShortHistoryError"]


class BebanError(Exception):
    """A failure whose message is meant for the user. The command line exits with 1."""


class InputError(BebanError, ValueError):
    """A file, setting or model specification is wrong. Trying again cannot help. The command line exits with 2."""


class ModelError(BebanError):
    """A model cannot be estimated from these readings, or cannot give a sound forecast."""


class ShortHistoryError(ModelError):
    """A model needs more readings than there are."""
