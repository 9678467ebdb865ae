"""The daily page: the dispatcher's first screen, then the analyst's sections."""

from importlib.metadata import version

from .cleaning import cleaning_section
from .first_day import first_screen
from .horizon import horizon_section
from .models import models_section
from .page import Group, Messages, Page
from .patterns import change_section, components_section, eid_section, shape_section
from .peaks import peaks_screen, peaks_section
from .record import record_section
from .run import Run
from .shifts import shifts_sections
from .spreadsheets import CSV, XLSX
from .weather import weather_section


def daily_page(run: Run) -> bytes:
    t, outcome, settings, notes = run.t, run.outcome, run.outcome.settings, run.messages("note")
    sections = [
        peaks_section(run) if run.has_peaks else horizon_section(run),
        change_section(run),
        weather_section(run),
        record_section(run),
        eid_section(run),
        shape_section(run),
        components_section(run),
        models_section(run),
        *shifts_sections(run),
        cleaning_section(run),
        Group("section", t("common.notes"), [Messages(notes)]) if notes else None,
    ]
    footer = t(
        "daily.footer",
        version=version("beban"),
        cutoff=t.moment(outcome.cutoff),
        zone=run.zone,
        step=t(f"peaks.step_{len(run.times_of_day)}") if run.has_peaks else t("daily.step", minutes=outcome.minutes),
        place="-".join(filter(None, (settings.country, settings.subdivision))),
        model=outcome.published,
    )
    blocks = [*(peaks_screen(run) if run.has_peaks else first_screen(run)), *filter(None, sections)]
    links = [("Excel", XLSX), ("CSV", CSV)]
    subtitle = " · ".join(filter(None, (t.date(outcome.date, "long"), run.occasion(run.first_day))))
    return Page(t("daily.kind"), outcome.series, subtitle, blocks, footer, links).html(t)
