"""The few facts of a run that the index shows, kept beside its page as summary.json."""

from pathlib import Path

from pydantic import BaseModel, TypeAdapter, ValidationError

from beban.tasks._stages.report.tables import Outcome

from .first_day import error_tile, extreme_tile, peak_tiles
from .page import Message, Tile
from .run import Run
from .wording import LANGUAGES

INDEX_FACTS = "summary.json"


class IndexFacts(BaseModel):
    facts: list[Tile]
    messages: list[Message]
    """Alerts and warnings."""
    excess: float
    """The latest day's MAPE as a multiple of the limit, or 0 if there is none."""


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
    last = run.last_scored
    return IndexFacts(
        facts=[peak_tiles(run)[0] if len(run.times_of_day) == 1 else extreme_tile(run, "peak"), error_tile(run)],
        messages=run.messages("alert", "warning"),
        excess=last["mape"] / run.outcome.settings.alerts.mape_limit if last else 0,
    )
