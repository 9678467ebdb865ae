"""The few facts of a run that the index shows, kept beside its page as summary.json."""

from pathlib import Path

from pydantic import BaseModel, TypeAdapter, ValidationError

from beban.tasks._stages.report.tables import Outcome
from beban.tasks._stages.report.tables.capacity import loading

from .first_day import error_tile, extreme_tile, peak_tiles
from .page import Message, Tile
from .run import CAVEATS, Run
from .wording import LANGUAGES

INDEX_FACTS = "summary.json"
_CONCERNS = {
    **dict.fromkeys(("stale", "dead-meter"), "stale"),
    **dict.fromkeys(("capacity", "capacity-near"), "capacity"),
    **dict.fromkeys(("level-shift", "level-shift-passing", "switched-off", "step-without-change"), "stepped"),
    **dict.fromkeys(("mape", "coverage"), "inaccurate"),
}
"""The index's concern for these notices. Any other counts by its level."""


class IndexFacts(BaseModel):
    facts: list[Tile]
    messages: list[Message]
    """Alerts and warnings."""
    excess: float
    """The latest day's MAPE as a multiple of the limit, or 0 if there is none."""
    concerns: list[str] = []
    peak: float = 0.0
    mape: float | None = None
    loading: float | None = None
    """The horizon's largest forecast as a share of the capacity."""
    loading_day: str = ""


# In every language, because a series may have another language than the index.
_FILE = TypeAdapter(dict[str, IndexFacts])


def index_facts_json(outcome: Outcome) -> bytes:
    return _FILE.dump_json({language: _index_facts(Run(outcome, language)) for language in LANGUAGES})


def read_index_facts(folder: Path, language: str) -> IndexFacts | None:
    try:
        return _FILE.validate_json((folder / INDEX_FACTS).read_bytes()).get(language)
    except (OSError, ValidationError):
        return None


def _index_facts(run: Run) -> IndexFacts:
    last, outcome = run.last_scored, run.outcome
    share, when = loading(outcome.forecast, outcome.settings.capacity) if outcome.settings.capacity else (None, None)
    urgent = [each for each in outcome.notices if each.level != "note" and each.code not in CAVEATS]
    return IndexFacts(
        facts=[peak_tiles(run)[0] if len(run.times_of_day) == 1 else extreme_tile(run, "peak"), error_tile(run)],
        messages=run.messages("alert", "warning"),
        excess=last["mape"] / run.outcome.settings.alerts.mape_limit if last else 0,
        concerns=sorted({_CONCERNS.get(each.code, each.level) for each in urgent}),
        peak=run.days[0]["peak"],
        mape=last["mape"] if last else None,
        loading=share,
        loading_day=run.t.date(when, "weekday") if when else "",
    )
