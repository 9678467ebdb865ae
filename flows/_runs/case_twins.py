"""Series whose names differ only in case, which would share a folder on the disks of Windows and macOS."""

from collections.abc import Iterable
from dataclasses import replace

from beban.models.errors import InputError
from beban.tasks._stages.ingest import Intake
from beban.tasks._store import Store


def case_twins(store: Store, names: Iterable[str]) -> dict[str, str]:
    """Each name that would share a folder, and the name that owns that folder: the stored one, or else the first."""
    owners: dict[str, str] = {}
    owner_of = {
        name: owners.setdefault(store.folder("readings", name).name.lower(), name) for name in (*store.series(), *names)
    }
    return {name: owner for name, owner in owner_of.items() if name != owner}


def without_case_twins(intake: Intake) -> Intake:
    """Such a series fails before any of its readings can mix with the other's."""
    store = Store(intake.settings.store)
    if not store.ignores_case():
        return intake
    errors = {
        name: f"{name}: this disk cannot keep it apart from the series {owner}, as the names differ only in case. "
        "Spell both alike if they are one series, or else rename one."
        for name, owner in case_twins(store, [feed.series for feed in intake.feeds]).items()
    }
    feeds = [feed for feed in intake.feeds if feed.series not in errors]
    if all(feed.settings.skip for feed in feeds):
        raise InputError(next(iter(errors.values())))
    return replace(intake, feeds=feeds, broken=intake.broken | errors)
