"""`beban check`: find what would spoil a run, before the run does."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from beban.models.errors import BebanError, InputError

from ._flags import Store, Switch

if TYPE_CHECKING:
    from beban.flows._checkup.diagnosis import Diagnosis

_MOST_OF_A_KIND = 10


def check(model: str | None = None, *, config: str | None = None, store: Store = None, send: Switch = False) -> None:
    """Check the set-up and the store, and say what to mend. With a model, try that model instead.

    Parameters
    ----------
    model
        A specification, such as my_package:MyModel or "my_package:MyModel(alpha=0.5)". On simulated readings, it must
        not look ahead, must be repeatable and must give the right shape.
    config
        Settings file. Default: beban.toml, if there is one.
    send
        Send a test alert, and call the heartbeat.
    """
    if model is None:
        _check_set_up(config, store, send)
    elif config or store or send:
        raise InputError("A model is tried on simulated readings. Remove --config, --store and --send, or the model.")
    else:
        _check_model(model)


def _check_set_up(config: str | None, store: str | None, send: bool) -> None:
    seen: dict[tuple[str, str], set[str]] = {}
    for each in _diagnoses(config, store, send):
        texts = seen.setdefault((each.level, each.subject), set())
        if each.text not in texts and len(texts) <= _MOST_OF_A_KIND:
            text = each.text if len(texts) < _MOST_OF_A_KIND else "There are more like these."
            print(f"{'MEND' if each.level == 'mend' else each.level:<7}  {each.subject}: {text}", flush=True)
        texts.add(each.text)
    if wrong := [subject for level, subject in seen if level == "mend"]:
        raise BebanError(f"These need mending: {', '.join(wrong)}.")


def _diagnoses(config: str | None, folder: str | None, send: bool) -> "Iterator[Diagnosis]":
    from beban.flows._checkup import setup
    from beban.flows._checkup.store import check_disk, check_store
    from beban.flows._prefect.environment import quieten_prefect
    from beban.flows._runs.schedule import day_due
    from beban.flows._unattended import clock
    from beban.tasks._settings.loading import find_config, load_settings

    settings, now = load_settings(config, store=folder), clock.now()
    due = day_due(settings, now)
    yield from setup.check_zones(settings, now)
    yield from setup.check_inputs(settings, due)
    yield from setup.check_models(settings)
    yield from setup.check_database(settings)
    yield from check_store(settings, due)
    yield from check_disk(settings)
    yield from setup.check_alerts(settings, find_config(config), send)
    if not settings.direct:
        quieten_prefect("CRITICAL")
        from beban.flows._prefect.checkup import check_prefect

        yield from check_prefect(settings, send)


def _check_model(model: str) -> None:
    from beban.tasks._study.model_check import check_model

    failed = []
    for verdict in check_model(model):
        print(f"{'ok' if verdict.passed else 'FAILED':<6}  {verdict.subject}: {verdict.text}", flush=True)
        failed += [] if verdict.passed else [verdict.subject]
    if failed:
        raise BebanError(f"{model} failed these checks: {', '.join(failed)}.")
