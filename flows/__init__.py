"""Prefect flows: wiring, retries and artifacts. Modules that start with an underscore are private."""

from ._prefect.environment import prepare_prefect as _prepare_prefect

_prepare_prefect()
