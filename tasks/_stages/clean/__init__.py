"""The clean stage, in `stage.py`, and its steps: readings before a cut-off become a regular series."""
