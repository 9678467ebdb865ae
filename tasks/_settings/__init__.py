"""The settings: their keys and defaults, and how they are loaded."""
