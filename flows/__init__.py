"""Prefect flows: wiring, retries and artifacts. Modules that start with an underscore are private."""
