"""Numerics on arrays: no files, no Prefect, no clock. Modules that start with an underscore are private."""
