"""The report stage: a finished forecast becomes `tables` for the store and `pages` for people."""
