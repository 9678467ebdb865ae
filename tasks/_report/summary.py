"""The few facts of a run that the index shows, kept beside its page as summary.json."""

from pathlib import Path

from pydantic import BaseModel, TypeAdapter, ValidationError

from .._outcome import Outcome
from .page import Message
from .run import Run
from .wording import LANGUAGES

SUMMARY = "summary.json"


class Summary(BaseModel):
    facts: list[tuple[str, str]]
    messages: list[Message]
    """Alerts and warnings."""
    excess: float
    """The latest day's MAPE as a multiple of the limit, or 0 if there is none."""


# In every language, because a series may have another language than the index.
_FILE = TypeAdapter(dict[str, Summary])


def summary_json(outcome: Outcome) -> bytes:
    return _FILE.dump_json({language: _summary(Run(outcome, language)) for language in LANGUAGES})


def read_summary(folder: Path, language: str) -> Summary | None:
    try:
        return _FILE.validate_json((folder / SUMMARY).read_bytes()).get(language)
    except (OSError, ValidationError):
        return None


def _summary(run: Run) -> Summary:
    t, day, last = run.t, run.days[0], run.last_scored
    facts = [
        (f"{t('common.peak')}, {run.time_of(day, 'peak')}", run.load.with_unit(day["peak"])),
        (t("common.energy"), run.energy.with_unit(day["energy"])),
    ]
    messages = run.messages("alert", "warning")
    if last is None:
        return Summary(facts=[*facts, (t("first.last_error"), t("first.unscored"))], messages=messages, excess=0)
    limit = run.outcome.settings.alerts.mape_limit
    remarks = [t("index.above", limit=t.exact(limit))] * (last["mape"] > limit)
    remarks += [t("index.replayed")] * (last["source"] != "issued")
    facts.append((f"MAPE, {t.date(last['day'], 'short')}", ", ".join([t.percent(last["mape"], 2), *remarks])))
    return Summary(facts=facts, messages=messages, excess=last["mape"] / limit)
